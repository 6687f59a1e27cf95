#include "mstree/PriorFile.h"

#include "mstree/Error.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

namespace mstree
{
namespace
{
using Json = nlohmann::ordered_json;

constexpr int Version = 1;
constexpr int DeepestNesting = 8;

/** Names are compared without regard to case, to blanks around them, or to the mark between their words. */
std::string
Canonical(std::string name)
{
  name.erase(0, name.find_first_not_of(" \t"));
  name.erase(name.find_last_not_of(" \t") + 1);
  std::transform(name.begin(), name.end(), name.begin(), [](unsigned char c) {
    return static_cast<char>(c == '-' || c == ' ' ? '_' : std::tolower(c));
  });
  return name;
}

/** Only ASCII has meaning in a prior, so it is enough to find the code units and blank out the rest. */
std::string
ToAscii(const std::string & bytes)
{
  const auto  startsWith = [&](const char * mark) { return bytes.rfind(mark, 0) == 0; };
  const bool  isBigEndian = startsWith("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0);
  const bool  isWide = isBigEndian || startsWith("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0);
  std::size_t start = startsWith("\xFE\xFF") || startsWith("\xFF\xFE") ? 2 : 0;
  start = startsWith("\xEF\xBB\xBF") ? 3 : start;

  std::string text;
  for (std::size_t i = start; i + (isWide ? 1 : 0) < bytes.size(); i += isWide ? 2 : 1)
  {
    const auto low = static_cast<unsigned char>(bytes[i + (isBigEndian ? 1 : 0)]);
    const bool isAscii = low != 0 && low < 128 && (!isWide || bytes[i + (isBigEndian ? 0 : 1)] == 0);
    text += isAscii ? static_cast<char>(low) : '?';
  }
  return text;
}

Json
Parse(const std::string & text)
{
  std::vector<std::set<std::string>> keys;
  const auto                         check = [&](int depth, Json::parse_event_t event, const Json & parsed) {
    if (depth > DeepestNesting)
    {
      throw Error("the JSON is nested more than " + std::to_string(DeepestNesting) + " deep");
    }
    if (event == Json::parse_event_t::object_start)
    {
      keys.emplace_back();
    }
    else if (event == Json::parse_event_t::object_end)
    {
      keys.pop_back();
    }
    else if (event == Json::parse_event_t::key &&
             (!keys.back().insert(Canonical(parsed.get<std::string>())).second || keys.back().size() > 64))
    {
      throw Error(keys.back().size() > 64 ? "an object has over 64 keys"
                                          : "the key " + parsed.dump() + " appears twice");
    }
    return true;
  };
  try
  {
    return Json::parse(text, check, true, true);
  }
  catch (const Json::exception & error)
  {
    const std::string what = error.what();
    throw Error("not valid JSON (numbers need a decimal point, and names straight quotes):" +
                what.substr(what.find(']') + 1, 300));
  }
}

/** Hands out an object's members, and refuses those that nobody asked for: a misspelt key must not pass for a default.
 */
class Members
{
public:
  Members(const Json & object, std::string name)
    : m_Name(std::move(name))
  {
    if (!object.is_object())
    {
      throw Error(m_Name + " must be a JSON object");
    }
    for (auto member = object.begin(); member != object.end(); ++member)
    {
      m_Left[Canonical(member.key())] = &member.value();
    }
    m_Left.erase("comment");
  }

  [[nodiscard]] bool
  Has(const std::string & key) const
  {
    return m_Left.count(key) > 0;
  }

  const Json &
  Take(const std::string & key)
  {
    if (!Has(key))
    {
      throw Error(m_Name + " lacks \"" + key + '"');
    }
    return *m_Left.extract(key).mapped();
  }

  std::string
  Word(const std::string & key)
  {
    const Json & value = Take(key);
    Require(value.is_string(), key, "text", value);
    return Canonical(value.get<std::string>());
  }

  double
  Number(const std::string & key)
  {
    const Json & value = Take(key);
    Require(value.is_number(), key, "a number", value);
    return value.get<double>();
  }

  double
  Number(const std::string & key, double otherwise)
  {
    return Has(key) ? Number(key) : otherwise;
  }

  std::vector<double>
  Numbers(const std::string & key)
  {
    const Json & value = Take(key);
    const Json   list = value.is_array() ? value : Json::array({ value });
    Require(list.size() <= MaximumDimension &&
              std::all_of(list.begin(), list.end(), [](const Json & item) { return item.is_number(); }),
            key,
            "a number or a list of up to 3",
            value);
    return list.get<std::vector<double>>();
  }

  Point
  Coordinates(const std::string & key)
  {
    Point      point{};
    const auto numbers = Has(key) ? Numbers(key) : std::vector<double>();
    std::copy(numbers.begin(), numbers.end(), point.begin());
    return point;
  }

  void
  Finish() const
  {
    if (!m_Left.empty())
    {
      throw Error(m_Name + " has the key \"" + m_Left.begin()->first + "\", which means nothing there");
    }
  }

private:
  void
  Require(bool holds, const std::string & key, const char * demand, const Json & value) const
  {
    if (!holds)
    {
      throw Error('"' + key + "\" of " + m_Name + " must be " + demand + ", but is " + value.dump().substr(0, 60));
    }
  }

  std::string                         m_Name;
  std::map<std::string, const Json *> m_Left;
};

TermType
TypeNamed(const std::string & name)
{
  std::string known;
  for (const TermType type :
       { TermType::Exponential, TermType::Matern, TermType::Gaussian, TermType::Spherical, TermType::DampedCosine })
  {
    if (name == Name(type))
    {
      return type;
    }
    known += std::string(known.empty() ? "" : ", ") + Name(type);
  }
  throw Error("the type \"" + name + "\" is none of " + known);
}

Covariance
ReadTerms(const Json & list)
{
  if (!list.is_array())
  {
    throw Error("\"terms\" must be a list");
  }
  Covariance covariance;
  for (const Json & object : list)
  {
    Members          members(object, "term " + std::to_string(covariance.terms.size() + 1));
    CovarianceTerm & term = covariance.terms.emplace_back();
    term.type = TypeNamed(members.Word("type"));
    term.variance = members.Number("variance");
    term.range = members.Numbers("range");
    term.angle = members.Has("angle") ? members.Numbers("angle") : std::vector<double>();
    term.smoothness = term.type == TermType::Matern ? members.Number("smoothness", term.smoothness) : term.smoothness;
    term.period = term.type == TermType::DampedCosine ? members.Number("period") : term.period;
    members.Finish();
  }
  return covariance;
}

Json
NumberOrList(const std::vector<double> & values)
{
  return values.size() == 1 ? Json(values[0]) : Json(values);
}

Json
WriteTerm(const CovarianceTerm & term)
{
  Json object{ { "type", Name(term.type) }, { "variance", term.variance }, { "range", NumberOrList(term.range) } };
  if (!term.angle.empty())
  {
    object["angle"] = NumberOrList(term.angle);
  }
  if (term.type == TermType::Matern)
  {
    object["smoothness"] = term.smoothness;
  }
  if (term.type == TermType::DampedCosine)
  {
    object["period"] = term.period;
  }
  return object;
}

} // namespace

Prior
PriorFromJson(const std::string & bytes)
{
  if (bytes.size() > MaximumPriorFileBytes)
  {
    throw Error("a prior file has at most 1 MiB");
  }
  const Json document = Parse(ToAscii(bytes));
  Members    members(document, "the prior");
  if (members.Word("format") != "mstree")
  {
    throw Error(R"("format" must be "mstree")");
  }
  if (members.Number("version") != Version)
  {
    throw Error("this release reads \"version\" 1 only; the file may come from a newer one");
  }

  Prior             prior;
  const std::string kind = members.Word("kind");
  if (kind == "covariance")
  {
    prior.field = ReadTerms(members.Take("terms"));
  }
  else if (kind == "fractal")
  {
    prior.field = Fractal{ members.Number("variance"), members.Number("exponent"), members.Number("root_variance") };
  }
  else
  {
    throw Error("the kind \"" + kind + "\" is not that of a prior, which is covariance or fractal");
  }
  prior.mean = { members.Number("mean", 0), members.Coordinates("mean_gradient"), members.Coordinates("mean_origin") };
  prior.noiseVariance = members.Number("noise_variance", 0);
  members.Finish();
  prior.Validate();
  return prior;
}

Prior
ReadPrior(const std::string & path)
{
  std::ifstream   file(path, std::ios::binary);
  std::error_code ignored;
  if (!file || std::filesystem::is_directory(path, ignored))
  {
    throw Error(path + ": cannot open this file");
  }
  std::string bytes(MaximumPriorFileBytes + 1, '\0');
  file.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  bytes.resize(static_cast<std::size_t>(file.gcount()));
  try
  {
    return PriorFromJson(bytes);
  }
  catch (const Error & error)
  {
    throw Error(path + ": " + error.what());
  }
}

std::string
PriorToJson(const Prior & prior)
{
  prior.Validate();
  const auto * fractal = std::get_if<Fractal>(&prior.field);
  Json         document{ { "format", "mstree" },
                 { "version", Version },
                 { "kind", fractal != nullptr ? "fractal" : "covariance" },
                 { "mean", prior.mean.value } };
  if (prior.mean.gradient != Point{} || prior.mean.origin != Point{})
  {
    document["mean_gradient"] = prior.mean.gradient;
    document["mean_origin"] = prior.mean.origin;
  }
  document["noise_variance"] = prior.noiseVariance;
  if (fractal != nullptr)
  {
    document["variance"] = fractal->variance;
    document["exponent"] = fractal->exponent;
    document["root_variance"] = fractal->rootVariance;
  }
  else
  {
    Json & terms = document["terms"] = Json::array();
    for (const CovarianceTerm & term : std::get<Covariance>(prior.field).terms)
    {
      terms.push_back(WriteTerm(term));
    }
  }
  return document.dump(2) + '\n';
}

} // namespace mstree
