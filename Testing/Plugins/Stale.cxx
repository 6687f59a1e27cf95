#include "mstree/Plugin.h"

MSTREE_ENTRY_POINT itk::ObjectFactoryBase *
                   itkLoad()
{
  return mstree::detail::NewFactory(
    "Stale", [](mstree::Plugin &) {}, mstree::PluginInterface - 1);
}
