#include "Reference/Scene.h"
#include "itkBrightnessConstraintImageFilter.h"
#include "itkHornSchunckImageFilter.h"
#include "itkMultiscaleOpticalFlowImageFilter.h"
#include "itkMultiscaleRegularizationImageFilter.h"
#include "mstree/GridSweeps.h"
#include "mstree/Matrix.h"

#include ITK_EIGEN(Cholesky)

namespace mstree::test
{
namespace
{

/** Random measurements, a fifth of them missing, as images and as the dense y = C x + noise. */
template <unsigned D>
struct Problem
{
  using Real = itk::Image<double, D>;

  explicit Problem(const itk::ImageBase<D> & geometry)
  {
    std::mt19937 random(1);
    const auto   normal = [&](const auto &...) { return std::normal_distribution<>()(random); };
    gradient = Render<itk::CovariantVector<double, D>>(geometry, [&](const auto &) {
      return itk::CovariantVector<double, D>(std::array{ normal(), normal(), normal() }.data());
    });
    value = Render<double>(geometry, [&](const auto &) { return random() % 5 == 0 ? NAN : normal(); });
    noise = Render<double>(geometry, [&](const auto &) { return 0.1 * std::exp(normal()); });

    const auto pixels = static_cast<Eigen::Index>(geometry.GetLargestPossibleRegion().GetNumberOfPixels());
    C = Matrix::Zero(pixels, D * pixels);
    y = Vector::Zero(pixels);
    for (Eigen::Index i = 0; i < pixels; ++i)
    {
      if (!std::isnan(value->GetBufferPointer()[i]))
      {
        C.block(i, D * i, 1, D) = Matrix::Map(gradient->GetBufferPointer()[i].data(), 1, D);
        y[i] = value->GetBufferPointer()[i];
      }
    }
  }

  typename itk::MultiscaleGradientImage<D>::Pointer gradient;
  typename Real::Pointer                            value;
  typename Real::Pointer                            noise;
  Matrix                                            C;
  Vector                                            y;
};

/** `blocks` are the nodes' sizes in pixels, from the root down. Two nodes covary by what their common ancestors add. */
template <unsigned D>
void
ExpectDenseSolution(const itk::Size<D> &                    size,
                    const std::array<double, D> &           spacing,
                    const std::vector<std::array<int, D>> & blocks)
{
  const Problem<D> problem(*Geometry<D>(size, spacing, true));
  const auto       filter = itk::MultiscaleRegularizationImageFilter<itk::Image<float, D>>::New();
  filter->SetInput(problem.gradient);
  filter->SetDifferenceImage(problem.value);
  filter->SetNoiseVarianceImage(problem.noise);
  filter->SetB(1.5);
  filter->SetMu(0.7);
  filter->Update();
  ASSERT_EQ(filter->GetNumberOfScales(), blocks.size());

  const Eigen::Index pixels = problem.y.size();
  const auto         nodeOf = [&](Eigen::Index pixel, std::size_t scale) {
    auto index = problem.value->ComputeIndex(pixel);
    for (unsigned axis = 0; axis < D; ++axis)
    {
      index[axis] = (index[axis] + 5) / blocks[scale][axis];
    }
    return index;
  };
  const double        unit = *std::min_element(spacing.begin(), spacing.end());
  std::vector<Matrix> priors;
  for (std::size_t scale = 0; scale < blocks.size(); ++scale)
  {
    const double added = unit * unit * (scale == 0 ? 100 : 2.25 * std::pow(4, -0.7 * static_cast<double>(scale)));
    priors.push_back(Matrix::NullaryExpr(D * pixels, D * pixels, [&](Eigen::Index i, Eigen::Index j) {
      return (scale > 0 ? priors.back()(i, j) : 0) +
             (i % D == j % D && nodeOf(i / D, scale) == nodeOf(j / D, scale) ? added : 0);
    }));
  }
  Matrix gram = problem.C * priors.back() * problem.C.transpose();
  gram.diagonal() += Vector::Map(problem.noise->GetBufferPointer(), pixels);
  const Eigen::LLT<Matrix> factor(gram);

  Matrix traces(pixels, blocks.size());
  Vector mean;
  for (unsigned scale = 0; scale < blocks.size(); ++scale)
  {
    const Matrix cross = factor.matrixL().solve(problem.C * priors[scale]);
    const Matrix covariance = priors[scale] - cross.transpose() * cross;
    const auto   flows = filter->GetFlowAtScale(scale);
    const auto   covariances = filter->GetCovarianceAtScale(scale);
    mean = cross.transpose() * factor.matrixL().solve(problem.y);
    for (Eigen::Index pixel = 0; pixel < pixels; ++pixel)
    {
      const auto node = nodeOf(pixel, scale);
      const auto point =
        problem.value->template TransformIndexToPhysicalPoint<double>(problem.value->ComputeIndex(pixel));
      ASSERT_EQ(flows->TransformPhysicalPointToIndex(point), node);
      traces(pixel, scale) = covariance.block(D * pixel, D * pixel, D, D).trace();
      for (unsigned i = 0; i < D * D; ++i)
      {
        ASSERT_NEAR(flows->GetPixel(node)[i / D], mean[D * pixel + i / D], 1e-9);
        ASSERT_NEAR(covariances->GetPixel(node)(i / D, i % D), covariance(D * pixel + i / D, D * pixel + i % D), 1e-9);
      }
    }
  }
  const Vector residuals = problem.y - problem.C * mean;
  for (Eigen::Index pixel = 0; pixel < pixels; ++pixel)
  {
    const double residual = filter->GetResidualOutput()->GetBufferPointer()[pixel];
    ASSERT_NEAR(filter->GetOutput()->GetBufferPointer()[pixel][1], mean[D * pixel + 1], 1e-9);
    ASSERT_NEAR(
      filter->GetCovarianceOutput()->GetBufferPointer()[pixel].GetTrace(), traces(pixel, blocks.size() - 1), 1e-9);
    ASSERT_NEAR(
      traces(pixel, filter->GetBestScaleOutput()->GetBufferPointer()[pixel]), traces.row(pixel).minCoeff(), 1e-9);
    ASSERT_TRUE(std::isnan(problem.value->GetBufferPointer()[pixel]) ? std::isnan(residual)
                                                                     : std::abs(residual - residuals[pixel]) < 1e-9);
  }
}

TEST(LinearFlow, TheTreeEqualsTheDenseSolutionAtEveryScaleOnEveryInstructionSet)
{
  for (const std::string & name : InstructionSets())
  {
    SCOPED_TRACE(name);
    setenv("MSTREE_INSTRUCTION_SET", name.c_str(), 1);
    ExpectDenseSolution<2>({ 19, 5 }, { 2, 2 }, { { 32, 8 }, { 16, 8 }, { 8, 8 }, { 4, 4 }, { 2, 2 }, { 1, 1 } });
    ExpectDenseSolution<2>({ 1, 1 }, { 1, 1 }, { { 1, 1 } });
    ExpectDenseSolution<3>({ 3, 6, 4 }, { 2, 1, 1 }, { { 4, 8, 4 }, { 2, 4, 4 }, { 1, 2, 2 }, { 1, 1, 1 } });
  }
  unsetenv("MSTREE_INSTRUCTION_SET");
}

TEST(LinearFlow, RelaxationConvergesToTheDenseMinimum)
{
  const std::array spacing{ 1.0, 0.5, 2.0 };
  const Problem<3> problem(*Geometry<3>({ 5, 4, 3 }, spacing, false));
  Matrix           normal = problem.C.transpose() * problem.C / 2;
  for (Eigen::Index i = 0; i < normal.rows(); ++i)
  {
    for (unsigned axis = 0; axis < 3; ++axis)
    {
      auto next = problem.value->ComputeIndex(i / 3);
      if (++next[axis]; problem.value->GetBufferedRegion().IsInside(next))
      {
        Vector slope = Vector::Zero(normal.rows());
        slope[i] = -1 / spacing[axis];
        slope[3 * problem.value->ComputeOffset(next) + i % 3] = 1 / spacing[axis];
        normal += slope * slope.transpose();
      }
    }
  }
  const auto filter = itk::HornSchunckImageFilter<itk::Image<float, 3>>::New();
  filter->SetInput(problem.gradient);
  filter->SetDifferenceImage(problem.value);
  filter->SetNoiseVariance(2);
  filter->SetNumberOfIterations(2000);
  filter->Update();
  const Vector dense = normal.llt().solve(problem.C.transpose() * problem.y / 2);
  EXPECT_TRUE(Vector::Map(filter->GetOutput()->GetBufferPointer()->data(), dense.size()).isApprox(dense, 1e-9));
}

TEST(LinearFlow, TheConstraintOfARampIsPhysicalAndThePresetIsThePipeline)
{
  using Image = itk::Image<double, 2>;
  const auto geometry = Geometry<2>({ 30, 21 }, { 0.5, 0.8 }, true);
  const auto constraint = itk::BrightnessConstraintImageFilter<Image>::New();
  constraint->SetFixedImage(Render<double>(*geometry, [](const auto & p) { return 3 * (p[0] + 0.2) - 4 * p[1]; }));
  constraint->SetMovingImage(Render<double>(*geometry, [](const auto & p) { return 3 * p[0] - 4 * p[1]; }));
  constraint->SetIntensityRange(25.5);
  constraint->Update();
  EXPECT_NEAR(constraint->GetOutput()->GetPixel({ 9, 4 })[0], 30, 1e-9);
  EXPECT_NEAR(constraint->GetOutput()->GetPixel({ 9, 4 })[1], -40, 1e-9);
  EXPECT_NEAR(constraint->GetDifferenceOutput()->GetPixel({ 9, 4 }), 6, 1e-9);
  EXPECT_NEAR(constraint->GetNoiseVarianceOutput()->GetPixel({ 9, 4 }), 625, 1e-7);

  const Waves<2> texture(1);
  const auto     fixed =
    Render<double>(*geometry, [&](const auto & p) { return texture(p + itk::Vector<double, 2>(0.2)); });
  fixed->SetPixel({ 3, 3 }, NAN);
  constraint->SetFixedImage(fixed);
  constraint->SetMovingImage(Render<double>(*geometry, texture));
  constraint->SetIntensityRange(0);
  const auto tree = itk::MultiscaleRegularizationImageFilter<Image>::New();
  tree->SetInput(constraint->GetOutput());
  tree->SetDifferenceImage(constraint->GetDifferenceOutput());
  tree->SetNoiseVarianceImage(constraint->GetNoiseVarianceOutput());
  const auto relaxation = itk::HornSchunckImageFilter<Image>::New();
  relaxation->SetInput(constraint->GetOutput());
  relaxation->SetDifferenceImage(constraint->GetDifferenceOutput());

  const auto preset = itk::MultiscaleOpticalFlowImageFilter<Image>::New();
  preset->SetFixedImage(fixed);
  preset->SetMovingImage(constraint->GetMovingImage());
  preset->SetPreset(FlowPreset::Paper);
  preset->ComputeCovarianceOn();
  const auto expectSame = [&](PaperVariant variant, auto * flow) {
    preset->SetPaperVariant(variant);
    preset->Update();
    flow->Update();
    ForEachPoint(*geometry, [&](const auto & index, const auto &) {
      ASSERT_LT((preset->GetOutput()->GetPixel(index) - flow->GetPixel(index)).GetNorm(), 1e-6) << variant;
    });
  };
  expectSame(PaperVariant::Tree, tree->GetOutput());
  EXPECT_NEAR(tree->GetOutput()->GetPixel({ 9, 4 })[1], 0.2, 0.03);
  EXPECT_NEAR(preset->GetCovarianceOutput()->GetPixel({ 9, 4 })(0, 1),
              tree->GetCovarianceOutput()->GetPixel({ 9, 4 })(0, 1),
              1e-7);
  EXPECT_TRUE(std::isnan(tree->GetResidualOutput()->GetPixel({ 3, 3 })));
  tree->PostFilterOn();
  expectSame(PaperVariant::Filtered, tree->GetOutput());
  preset->ComputeCovarianceOff();
  preset->ComputeStandardDeviationOff();
  // On the way to their common limit, the iterates depend on the axes in which the flow is counted.
  preset->SetNumberOfIterations(3000);
  relaxation->SetNumberOfIterations(3000);
  expectSame(PaperVariant::HornSchunck, relaxation->GetOutput());
}

} // namespace
} // namespace mstree::test
