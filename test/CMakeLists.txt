# ITK enables a module's TEST_DEPENDS only if this folder exists. The tests are in Testing/.
