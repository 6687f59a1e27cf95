# ITK's own macro would need its test driver, and so all of its image formats.
add_test(NAME Wrapping COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_wrapping.py)
set_tests_properties(Wrapping PROPERTIES LABELS Python ENVIRONMENT PYTHONPATH=${ITK_PYTHON_PACKAGE_DIR}/..)
