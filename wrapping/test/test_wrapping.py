"""The filters in ITK's own Python. It needs an ITK that was built with wrapping, and NumPy."""

import unittest

import itk
import numpy as np

Image = itk.Image[itk.F, 2]
SIDE, VARIANCE, RANGE, NOISE, MEAN = 8, 2.0, 5.0, 0.1, 3.0


def waves(shift=0.0):
    y, x = np.mgrid[:96, :128]
    x = x - shift
    return (np.sin(x / 7) * np.cos(y / 9) + 0.5 * np.sin((x + 2 * y) / 5)).astype(np.float32)


def gappy():
    values = waves()
    values[40:46, 50:58] = np.nan
    return itk.image_from_array(values)


def small_model(image):
    """A prior by hand, on a tree that loses nothing of it."""
    prior = itk.MultiscalePrior.New(mean=MEAN, noise_variance=NOISE)
    prior.AddTerm("exponential", VARIANCE, RANGE)
    return itk.multiscale_realization_filter(
        ttype=Image, prior=prior, reference_image=image, order=64, tolerance=0, overlap=0.0
    )


def small_covariance():
    points = np.argwhere(np.ones((SIDE, SIDE)))
    return VARIANCE * np.exp(-np.linalg.norm(points[:, None] - points, axis=-1) / RANGE)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


class WholeJobs(unittest.TestCase):
    def test_fill_gives_the_estimate_and_its_deviation(self):
        image = gappy()
        image.SetOrigin([5, -7])
        estimate, deviation = itk.multiscale_gap_fill_image_filter(image)
        self.assertLess(np.abs(np.asarray(estimate) - waves()).max(), 0.1)
        self.assertGreater(deviation[43, 54], deviation[10, 10])
        self.assertEqual(list(deviation.GetOrigin()), [5, -7])

    def test_integers_with_a_mask_give_floats(self):
        mask = np.isfinite(gappy()).astype(np.uint8)
        image = itk.image_from_array((128 + 60 * waves()).astype(np.uint8) * mask)
        estimate, _ = itk.multiscale_gap_fill_image_filter(image, mask_image=itk.image_from_array(mask))
        self.assertIsInstance(estimate, Image)
        self.assertLess(np.abs(np.asarray(estimate) - 128 - 60 * waves()).max(), 8)

    def test_the_prior_of_one_job_serves_the_next(self):
        first = itk.MultiscaleGapFillImageFilter.New(gappy())
        with self.assertRaisesRegex(IndexError, "has the filter run"):
            first.GetPriorUsed()
        first.Update()
        estimate, _ = itk.multiscale_gap_fill_image_filter(gappy(), prior=first.GetPriorUsed())
        np.testing.assert_array_equal(estimate, first.GetOutput())

    def test_denoise(self):
        noisy = waves() + np.random.default_rng(1).normal(0, 0.2, waves().shape).astype(np.float32)
        estimate, _ = itk.multiscale_denoise_image_filter(itk.image_from_array(noisy), noise="white")
        self.assertLess(rms(np.asarray(estimate) - waves()), 0.07)

    def test_stack(self):
        truth = np.dstack([waves() * (1 + k / 10) for k in range(4)])
        layers = truth.copy()
        layers[30:60, 40:80, 1] = np.nan
        image = itk.image_from_array(layers, ttype=itk.VectorImage[itk.F, 2])
        estimate, _ = itk.multiscale_stack_image_filter(image, times=[0, 1, 2, 3])
        self.assertLess(rms((itk.array_from_image(estimate) - truth)[30:60, 40:80, 1]), 0.1)

    def test_motion_gives_the_field_and_its_deviation(self):
        for function in (itk.multiscale_optical_flow_image_filter, itk.multiscale_registration_image_filter):
            fixed, moving = itk.image_from_array(waves()), itk.image_from_array(waves(1.5))
            field, deviation = function(fixed_image=fixed, moving_image=moving)
            np.testing.assert_allclose(np.median(itk.array_from_image(field), axis=(0, 1)), [1.5, 0], atol=0.1)
            self.assertGreater(np.min(deviation), 0)

    def test_the_affine_map(self):
        fixed, moving = itk.image_from_array(waves()), itk.image_from_array(waves(1.5))
        register = itk.MultiscaleRegistrationImageFilter.New(fixed_image=fixed, moving_image=moving, model="rigid")
        register.Update()
        matrix, offset = register.GetAffine()
        np.testing.assert_allclose(matrix, np.eye(3), atol=0.01)
        np.testing.assert_allclose(offset, [1.5, 0, 0], atol=0.1)


class Settings(unittest.TestCase):
    def test_they_come_back_as_they_were_given(self):
        fill = itk.MultiscaleGapFillImageFilter[Image].New(preset="fast", order=8, overlap=(0.25, 0.125))
        self.assertEqual((fill.GetPreset(), fill.GetOrder(), fill.GetOverlap()), ("fast", 8, (0.25, 0.125, 0)))
        fill.SetOrder(None)
        fill.SetNoiseVariance(0.5)
        self.assertEqual((fill.GetOrder(), fill.GetNoiseVariance()), (None, 0.5))

    def test_errors_name_the_cause(self):
        with self.assertRaisesRegex(ValueError, "'quick' is none of 'fast', 'default', 'accurate'"):
            itk.multiscale_gap_fill_image_filter(gappy(), preset="quick")
        with self.assertRaisesRegex(TypeError, "None or a number"):
            itk.multiscale_gap_fill_image_filter(gappy(), order=-1)
        with self.assertRaisesRegex(RuntimeError, "measured"):
            itk.multiscale_gap_fill_image_filter(itk.image_from_array(np.full((9, 9), np.nan, np.float32)))


class CoreFilters(unittest.TestCase):
    def setUp(self):
        self.values = np.random.default_rng(2).normal(MEAN, 1, (SIDE, SIDE)).astype(np.float32)
        self.values[2:5, 3:7] = np.nan
        self.image = itk.image_from_array(self.values)
        self.measured = np.isfinite(self.values).ravel()
        self.data = self.values.ravel()[self.measured] - MEAN
        self.cross = small_covariance()[:, self.measured]
        self.system = self.cross[self.measured] + NOISE * np.eye(self.data.size)

    def test_the_estimate_is_the_dense_one(self):
        estimate, variance = itk.multiscale_estimation_image_filter(self.image, model=small_model(self.image))
        weights = np.linalg.solve(self.system, self.cross.T).T
        np.testing.assert_allclose(np.ravel(estimate), MEAN + weights @ self.data, atol=1e-4)
        np.testing.assert_allclose(np.ravel(variance), VARIANCE - np.sum(weights * self.cross, axis=1), atol=1e-4)

    def test_the_likelihood_is_the_dense_one(self):
        dense = np.linalg.slogdet(2 * np.pi * self.system)[1] + self.data @ np.linalg.solve(self.system, self.data)
        found = itk.multiscale_likelihood_image_filter(self.image, model=small_model(self.image))
        self.assertAlmostEqual(found, -dense / 2, places=2)

    def test_samples_have_the_variance_of_the_prior(self):
        model = small_model(self.image)
        draws = [itk.multiscale_sample_image_source(ttype=Image, model=model, seed=seed) for seed in range(1000)]
        self.assertAlmostEqual(rms(np.array(draws) - MEAN) ** 2, VARIANCE, delta=0.2)

    def test_a_pipeline_with_the_filters_of_itk_is_lazy(self):
        crop = itk.ExtractImageFilter[Image, Image].New(
            gappy(), extraction_region=itk.ImageRegion[2]([32, 8], [64, 64])
        )
        fit = itk.MultiscalePriorFitFilter[Image].New(crop)
        realize = itk.MultiscaleRealizationFilter[Image].New(prior=fit, reference_image=crop)
        estimate = itk.MultiscaleEstimationImageFilter[Image].New(crop, model=realize)
        stream = itk.StreamingImageFilter[Image, Image].New(estimate, number_of_stream_divisions=2)
        fits = []
        fit.AddObserver(itk.StartEvent(), lambda: fits.append(None))
        self.assertEqual(crop.GetOutput().GetBufferedRegion().GetNumberOfPixels(), 0)
        stream.Update()
        self.assertLess(np.abs(itk.array_from_image(stream.GetOutput()) - waves()[8:72, 32:96]).max(), 0.1)
        realize.SetOrder(8)
        stream.Update()
        self.assertEqual(len(fits), 1)


if __name__ == "__main__":
    unittest.main()
