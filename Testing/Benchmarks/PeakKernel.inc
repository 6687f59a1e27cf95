// Nothing but independent multiply-adds in registers; see ForEachTarget.h.

/** Writes a sum of the results to `lanes`, and returns how many operations were done. */
[[maybe_unused]] double
MultiplyAndAdd(double factor, double * lanes)
{
  constexpr int rounds = 1000000;

  std::array<Pack<double>, 12> chains;
  for (std::size_t i = 0; i < chains.size(); ++i)
  {
    chains[i] = Splat(factor * static_cast<double>(i));
  }
  for (int round = 0; round < rounds; ++round)
  {
    for (Pack<double> & chain : chains)
    {
      chain = chain * Splat(factor) + Splat(factor);
    }
  }
  for (const Pack<double> & chain : chains)
  {
    Put(Get(lanes) + chain, lanes);
  }
  return 2.0 * rounds * chains.size() * Lanes<double>;
}
