#ifndef mstree_ModelJson_h
#define mstree_ModelJson_h

#include "mstree/Prior.h"
#include "mstree/detail/Limits.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

/** \file
 * What all model files share. */

namespace mstree::detail
{
using Json = nlohmann::ordered_json;

/** Names are compared without regard to case, to blanks around them, or to the mark between their words. */
std::string
Canonical(std::string name);

/** Takes UTF-8 or UTF-16, with or without a byte-order mark, checks the format and the version, and returns the rest.
 */
Json
ParseModel(const std::string & bytes, std::size_t mostBytes, int newestVersion = 1);

/** The start of a model file of some kind. */
Json
NewModel(const char * kind, int version = 1);

/** Throws Error, naming the key, unless the number is whole and the type holds it. */
template <typename TWhole>
TWhole
WholeNumber(double number, const std::string & key)
{
  using Limits = std::numeric_limits<TWhole>;
  static_assert(Limits::digits < std::numeric_limits<double>::digits);
  if (number < Limits::min() || number > Limits::max() || number != std::floor(number))
  {
    throw Error('"' + key + "\" needs whole numbers from " + std::to_string(Limits::min()) + " to " +
                std::to_string(Limits::max()));
  }
  return static_cast<TWhole>(number);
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
    return Canonical(Text(key));
  }

  std::string
  Text(const std::string & key)
  {
    const Json & value = Take(key);
    Require(value.is_string(), key, "text", value);
    return value.get<std::string>();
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

  unsigned
  Count(const std::string & key)
  {
    return WholeNumber<unsigned>(Number(key), key);
  }

  template <typename TCount>
  std::vector<TCount>
  Counts(const std::string & key)
  {
    std::vector<TCount> counts;
    for (const double number : Series(key))
    {
      counts.push_back(WholeNumber<unsigned>(number, key));
    }
    return counts;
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

  /** False if it is absent. */
  bool
  Flag(const std::string & key)
  {
    const Json value = Has(key) ? Take(key) : Json(false);
    Require(value.is_boolean(), key, "true or false", value);
    return value.get<bool>();
  }

  /** A list of any length. */
  std::vector<double>
  Series(const std::string & key)
  {
    const Json & list = List(key);
    Require(std::all_of(list.begin(), list.end(), [](const Json & item) { return item.is_number(); }),
            key,
            "a list of numbers",
            list);
    return list.get<std::vector<double>>();
  }

  const Json &
  List(const std::string & key)
  {
    const Json & value = Take(key);
    Require(value.is_array(), key, "a list", value);
    return value;
  }

  /** Empty if it is absent. */
  const Json &
  OptionalList(const std::string & key)
  {
    static const Json empty = Json::array();
    return Has(key) ? List(key) : empty;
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

/** All but "format" and "version". */
Prior
ReadPriorMembers(Members & members);

Json
WritePriorMembers(const Prior & prior, Json object);

SelfCheck
ReadCheck(const Json & object);

Json
WriteCheck(const SelfCheck & check);

/** A list of objects with a "lag" and a "weight". */
std::vector<MarkovField::Neighbour>
ReadNeighbours(const Json & list);

Json
WriteNeighbours(const std::vector<MarkovField::Neighbour> & neighbours);

} // namespace mstree::detail

#endif
