// The kernels of FlowKernels.h that compare the two images.

/** Linear, or Keys's cubic convolution. */
template <int VTaps>
MSTREE_INLINE std::array<Floats, VTaps>
              TapWeights(Floats t)
{
  const Floats s = Splat(1.0F) - t;
  if constexpr (VTaps == 2)
  {
    return { s, t };
  }
  else
  {
    const Floats lobe = Splat(tuned::Sharpness) * s * t;
    const Floats step = t * t * (Splat(3.0F) - t - t);
    return { lobe * s, Splat(1.0F) - step - lobe * t, step - lobe * s, lobe * t };
  }
}

/** The taps of the pixels from `first` on, in the same rows for all lanes. */
template <unsigned D, int VTaps>
MSTREE_INLINE Floats
Interpolate(const FloatPlane & image, const Index & first, const std::array<std::array<Floats, VTaps>, D> & weights)
{
  Floats volume = Splat(0.0F);
  for (int k = 0; k < (D == 3 ? VTaps : 1); ++k)
  {
    Floats slice = Splat(0.0F);
    for (int j = 0; j < VTaps; ++j)
    {
      const float * row = image.Row(first[1] + j, D == 3 ? first[2] + k : 0) + first[0];
      Floats        line = weights[0][0] * Get(row);
      for (int i = 1; i < VTaps; ++i)
      {
        line = line + weights[0][i] * Get(row + i);
      }
      slice = slice + weights[1][j] * line;
    }
    volume = D == 3 ? volume + weights[D - 1][k] * slice : slice;
  }
  return volume;
}

// Neighbours mostly move by the same whole number of pixels. A round of plain loads for each such number is faster than
// gathering.
template <unsigned D, int VTaps>
void
Warp(const WarpRow & shared)
{
  const WarpRow row = shared;
  const Index & size = row.moving.size;
  for (Count x = 0; x < size[0]; x += Step)
  {
    const Index                              pixel{ x, row.y, row.z };
    std::array<std::array<Floats, VTaps>, D> weights;
    std::array<std::array<float, Step>, D>   wholes;
    auto                                     waiting = Ramp(0.0F) < Splat(static_cast<float>(size[0] - x));
    for (unsigned axis = 0; axis < D; ++axis)
    {
      const Floats move = Get(row.flow[axis] + x) * Splat(row.scales[axis]);
      const Floats fromFirst = axis == 0 ? move + Ramp(0.0F) : move;
      const auto   before = static_cast<float>(pixel[axis]) + 0.5F;
      const auto   after = static_cast<float>(size[axis] - pixel[axis]) - 0.5F;
      waiting = And(waiting, And(Splat(-before) < fromFirst, fromFirst < Splat(after)));
      Put(Floor(move), wholes[axis].data());
      weights[axis] = TapWeights<VTaps>(move - Floor(move));
    }
    Put(IfThenElse(waiting, Splat(1.0F), Splat(0.0F)), row.inside + x);

    Floats result = Get(row.fallback + x);
    for (Count lane = First<float>(waiting); lane >= 0; lane = First<float>(waiting))
    {
      auto  alike = waiting;
      Index first{};
      for (unsigned axis = 0; axis < D; ++axis)
      {
        alike = And(alike, Get(wholes[axis].data()) == Splat(wholes[axis][lane]));
        first[axis] = pixel[axis] + static_cast<Count>(wholes[axis][lane]) + 1 - VTaps / 2;
      }
      const Floats sample = Interpolate<D, VTaps>(row.moving, first, weights);
      result = IfThenElse(alike, Splat(row.gain) * sample + Splat(row.offset), result);
      waiting = AndNot(alike, waiting);
    }
    Put(result, row.warped + x);
  }
}

/** The sum and the difference of the warped and the fixed image, around a row. */
struct Stencil
{
  MSTREE_INLINE Floats
  Sum(Count at) const
  {
    return Get(warped + at) + Get(fixed + at);
  }

  MSTREE_INLINE Floats
  Difference(Count at) const
  {
    return Get(warped + at) - Get(fixed + at);
  }

  const float * fixed;
  const float * warped;
};

/** Adds the constraint g · (new u - u) = -residual. */
template <unsigned D>
MSTREE_INLINE void
AddConstraint(std::array<Floats, NodeNumbers(D)> & node,
              const std::array<Floats, D> &        g,
              const std::array<Floats, D> &        u,
              Floats                               residual,
              Floats                               weight,
              Floats                               noise)
{
  Floats y = Splat(0.0F) - residual;
  for (unsigned i = 0; i < D; ++i)
  {
    y = y + g[i] * u[i];
    noise = noise + g[i] * g[i];
  }
  const Floats precision = weight / noise;
  for (unsigned i = 0; i < D; ++i)
  {
    node[i] = node[i] + precision * g[i] * y;
    for (unsigned j = i; j < D; ++j)
    {
      node[D + SymmetricIndex(D, i, j)] = node[D + SymmetricIndex(D, i, j)] + precision * g[i] * g[j];
    }
  }
}

// A pixel says that its brightness, and each derivative of it, is the same in both images. A constraint g · u = y has
// noise of variance |g|² plus the terms of tuned::Noise, in the residual r. They make it robust: a pixel that fits
// badly, or lies where the flow converges and so hides pixels, counts for little.
MSTREE_INLINE Floats
Variance(const tuned::Noise & noise, float contrast, Floats squaredChange, Floats residual)
{
  return Splat(noise.floor * contrast * contrast) + Splat(noise.change) * squaredChange +
         Splat(noise.residual) * residual * residual;
}

template <unsigned D>
void
Constrain(const ConstraintRow & shared)
{
  const ConstraintRow row = shared;
  const Count         start = row.fixed.Row(row.y, row.z) - row.fixed.data;

  // steps[axis] leads to the neighbours at -2, -1, 1 and 2, in any plane of this size.
  std::array<std::array<Count, 4>, D> steps{ { { -2, -1, 1, 2 } } };
  for (unsigned axis = 1; axis < D; ++axis)
  {
    for (std::size_t k = 0; k < 4; ++k)
    {
      steps[axis][k] = row.fixed.Row(row.y, row.z, axis, steps[0][k]) - row.fixed.data - start;
    }
  }

  for (Count x = 0; x < row.fixed.size[0]; x += Step)
  {
    const Stencil                        image{ row.fixed.data + start + x, row.warped.data + start + x };
    std::array<Floats, D>                u;
    std::array<Floats, D>                gradient;
    std::array<Floats, D>                change;
    std::array<std::array<Floats, D>, D> hessian;
    Floats                               divergence = Splat(0.0F);
    Floats                               disagreement = Splat(0.0F);
    for (unsigned i = 0; i < D; ++i)
    {
      const std::array<Count, 4> & at = steps[i];
      const float                  scale = row.scales[i];
      const float *                flow = row.flow[i].data + start + x;
      u[i] = Splat(1 - row.kept) * Get(flow);
      divergence = divergence + Splat(scale / 2) * (Get(flow + at[2]) - Get(flow + at[1]));
      gradient[i] = Splat(scale / 3) * (image.Sum(at[2]) - image.Sum(at[1])) -
                    Splat(scale / 24) * (image.Sum(at[3]) - image.Sum(at[0]));
      change[i] = Splat(scale / 2) * (image.Difference(at[2]) - image.Difference(at[1]));
      disagreement = disagreement + change[i] * change[i];
    }
    const Floats compression = Min(divergence, Splat(0.0F));
    const Floats weight = Get(row.weight + x) / (Splat(1.0F) + Splat(tuned::Occlusion) * compression * compression);
    const Floats residual = image.Difference(0);

    std::array<Floats, NodeNumbers(D)> node;
    for (Floats & number : node)
    {
      number = Splat(0.0F);
    }
    AddConstraint<D>(node,
                     gradient,
                     u,
                     residual,
                     Splat(tuned::OfBrightness.weight) * weight,
                     Variance(tuned::OfBrightness, row.contrast, disagreement, residual));

    // A second derivative is the mean of the narrow and the wide difference, which is near that of `change`.
    const Floats centre = Splat(2.5F) * image.Sum(0);
    for (unsigned i = 0; i < D; ++i)
    {
      const std::array<Count, 4> & a = steps[i];
      hessian[i][i] = Splat(row.scales[i] * row.scales[i] / 4) *
                      (image.Sum(a[1]) + image.Sum(a[2]) + Splat(0.25F) * (image.Sum(a[0]) + image.Sum(a[3])) - centre);
      for (unsigned j = 0; j < i; ++j)
      {
        const std::array<Count, 4> & b = steps[j];
        hessian[i][j] = hessian[j][i] =
          Splat(row.scales[i] * row.scales[j] / 8) *
          ((image.Sum(a[1] + b[1]) - image.Sum(a[1] + b[2])) + (image.Sum(a[2] + b[2]) - image.Sum(a[2] + b[1])));
      }
    }
    const Floats variance = Variance(tuned::OfDerivative, row.contrast, disagreement, residual);
    for (unsigned i = 0; i < D; ++i)
    {
      AddConstraint<D>(node, hessian[i], u, change[i], Splat(tuned::OfDerivative.weight) * weight, variance);
    }
    for (unsigned k = 0; k < NodeNumbers(D); ++k)
    {
      Put(node[k], row.node[k] + x);
    }
  }
}

void
Mismatch(float * a, const float * b, const float * weight, float most, float unknown, Count width)
{
  for (Count x = 0; x < width; x += Step)
  {
    Put(IfThenElse(Splat(0.5F) < Get(weight + x), Min(Abs(Get(a + x) - Get(b + x)), Splat(most)), Splat(unknown)),
        a + x);
  }
}

template <unsigned D>
void
KeepBetter(float *                              least,
           const std::array<float *, 3> &       flow,
           const float *                        cost,
           const std::array<const float *, 3> & candidate,
           Count                                width)
{
  for (Count x = 0; x < width; x += Step)
  {
    const auto isBetter = Get(cost + x) < Get(least + x);
    Put(Min(Get(cost + x), Get(least + x)), least + x);
    for (unsigned axis = 0; axis < D; ++axis)
    {
      Put(IfThenElse(isBetter, Get(candidate[axis] + x), Get(flow[axis] + x)), flow[axis] + x);
    }
  }
}
