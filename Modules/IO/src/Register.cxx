// This file is compiled into whatever links MultiscaleStochastic::IO, so that ITK's reader and writer know our formats
// before main starts. It includes nothing, and so costs no time.

namespace mstree::detail
{

void
RegisterPackage(const char * moduleFolder);

void
RegisterGdalImageIO();

[[maybe_unused]] static const bool isRegistered = [] { // NOLINT(misc-use-anonymous-namespace)
  RegisterPackage(MSTREE_MODULE_FOLDER);
#if MSTREE_HAS_GDAL
  RegisterGdalImageIO();
#endif
  return true;
}();

} // namespace mstree::detail
