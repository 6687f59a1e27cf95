#include "NetCdf.h"

#include "mstree/detail/Limits.h"
#include "mstree/detail/Text.h"

namespace mstree::detail
{

std::pair<std::string, std::size_t>
NameAndLength(int group, int dimension)
{
  std::array<char, NC_MAX_NAME + 1> name{};
  std::size_t                       length = 0;
  CheckNc(nc_inq_dim(group, dimension, name.data(), &length));
  return { name.data(), length };
}

std::optional<NcVariable>
NcVariable::Find(int group, const std::string & path)
{
  const std::size_t slash = path.rfind('/');
  do
  {
    NcVariable found{ group, 0 };
    if ((slash == std::string::npos || slash == 0 ||
         nc_inq_grp_full_ncid(group, path.substr(0, slash).c_str(), &found.group) == NC_NOERR) &&
        nc_inq_varid(found.group, path.substr(slash + 1).c_str(), &found.id) == NC_NOERR)
    {
      return found;
    }
  } while (nc_inq_grp_parent(group, &group) == NC_NOERR);
  return {};
}

std::string
NcVariable::Name() const
{
  std::array<char, NC_MAX_NAME + 1> name{};
  CheckNc(nc_inq_varname(group, id, name.data()));
  return name.data();
}

nc_type
NcVariable::Type() const
{
  nc_type type = NC_NAT;
  CheckNc(nc_inq_vartype(group, id, &type));
  return type;
}

std::vector<int>
NcVariable::Dimensions() const
{
  int count = 0;
  CheckNc(nc_inq_varndims(group, id, &count));
  std::vector<int> dimensions(count);
  CheckNc(nc_inq_vardimid(group, id, dimensions.data()));
  return dimensions;
}

std::vector<std::string>
NcVariable::Attributes() const
{
  std::vector<std::string>          names;
  std::array<char, NC_MAX_NAME + 1> name{};
  while (nc_inq_attname(group, id, static_cast<int>(names.size()), name.data()) == NC_NOERR)
  {
    names.emplace_back(name.data());
  }
  return names;
}

std::string
NcVariable::Text(const char * attribute) const
{
  nc_type     type = NC_NAT;
  std::size_t length = 0;
  std::string text;
  nc_inq_att(group, id, attribute, &type, &length);
  if (char * own = nullptr;
      type == NC_STRING && length == 1 && nc_get_att_string(group, id, attribute, &own) == NC_NOERR)
  {
    text = own != nullptr ? own : "";
    nc_free_string(1, &own);
  }
  else if (type == NC_CHAR)
  {
    text.resize(length);
    CheckNc(nc_get_att_text(group, id, attribute, text.data()));
  }
  return text.substr(0, text.find('\0'));
}

std::vector<double>
NcVariable::Numbers(const char * attribute) const
{
  std::size_t length = 0;
  nc_inq_attlen(group, id, attribute, &length);
  std::vector<double> numbers(length);
  if (length == 0 || nc_get_att_double(group, id, attribute, numbers.data()) == NC_NOERR)
  {
    return numbers;
  }
  return NumbersIn(Text(attribute), ',');
}

std::size_t
NcVariable::Count() const
{
  double count = 1;
  for (const int dimension : Dimensions())
  {
    count *= static_cast<double>(NameAndLength(group, dimension).second);
  }
  CheckMemory("its variable " + Name(), 8 * count);
  return static_cast<std::size_t>(count);
}

std::vector<double>
NcVariable::Values() const
{
  std::vector<double> values(Count());
  CheckNc(nc_get_var_double(group, id, values.data()));
  return values;
}

std::vector<NcVariable>
NcVariable::Companions() const
{
  std::vector<std::string> names;
  for (const int dimension : Dimensions())
  {
    names.push_back(NameAndLength(group, dimension).first);
  }
  for (const char * attribute : { "coordinates", "bounds", "climatology", "grid_mapping" })
  {
    std::istringstream words(Text(attribute));
    for (std::string word; words >> word;)
    {
      names.push_back(word.substr(0, word.find(':')));
    }
  }
  std::vector<NcVariable> companions;
  for (const std::string & name : names)
  {
    if (const auto found = Find(group, name))
    {
      companions.push_back(*found);
    }
  }
  return companions;
}

} // namespace mstree::detail
