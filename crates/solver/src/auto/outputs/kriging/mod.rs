//! Universal kriging of outputs that share their variances (Ankenman, Nelson and Staum, 2010), with
//! an effect for each seed (Chen, Ankenman and Nelson, 2012).
//!
//! Without noise it interpolates, as a model-based trust-region method does. With noise it is a
//! regression, in which near points and those with many seeds count for most.

mod covariance;
#[cfg(test)]
mod tests;

use faer::Mat;

use crate::auto::math::matrix::{self, add_gram, product, times, transpose_times};
use crate::auto::math::vector::{difference, dot};
use covariance::{NOISE, SMOOTH, SOURCES, Sources};
pub(super) use covariance::{Site, Variances};

/// The prior variance of a slope, over the mean square of those seen. It only settles directions
/// that no point has explored.
const SLOPE_PRIOR: f64 = 1e4;
/// The relative error that rounding leaves in an output.
const ROUNDING: f64 = 1e-14;
/// Noise that no seed fixes hides bending, and sends the points far out, where that tells. The
/// true error of a level is then about this share larger than the model's.
const OVERSIGHT: f64 = 0.4;

/// The sites of the data, and the covariances between them that all outputs build on.
pub(super) struct Layout {
    pub(super) sites: Vec<Site>,
    /// The lower triangle, a column at a time.
    pairs: Vec<Sources>,
}

impl Layout {
    pub(super) fn new(sites: Vec<Site>) -> Self {
        let mut pairs = Vec::with_capacity(sites.len() * (sites.len() + 1) / 2);
        for (j, site) in sites.iter().enumerate() {
            pairs.push(site.alone());
            pairs.extend(sites[j + 1..].iter().map(|other| site.with(other)));
        }
        Self { sites, pairs }
    }

    fn dimension(&self) -> usize {
        self.sites[0].u.len()
    }

    fn entries(&self) -> impl Iterator<Item = ((usize, usize), &Sources)> {
        let n = self.sites.len();
        (0..n).flat_map(move |j| (j..n).map(move |i| (i, j))).zip(&self.pairs)
    }

    /// The mean square slope of `values` along one axis, noise and all.
    fn slope(&self, values: &Mat<f64>) -> f64 {
        let lengths: f64 = self.sites.iter().map(|site| site.length.powi(2)).sum();
        values.squared_norm_l2() / values.ncols() as f64 / lengths.max(f64::MIN_POSITIVE)
    }

    /// The mean square noise across seeds and within one, from the sites that coincide.
    fn scatter(&self, values: &Mat<f64>) -> [f64; 2] {
        let mut sums = [(0.0, 0.0); 2];
        for ((i, j), _) in self.entries().filter(|((i, j), _)| i != j) {
            let (a, b) = (&self.sites[i], &self.sites[j]);
            if a.u == b.u {
                let square = (values.row(i) - values.row(j)).squared_norm_l2();
                let sum = &mut sums[usize::from(a.group == b.group)];
                *sum = (sum.0 + square / (a.seeds.recip() + b.seeds.recip()), sum.1 + 1.0);
            }
        }
        sums.map(|(sum, count)| sum / f64::max(count, 1.0) / values.ncols() as f64)
    }
}

/// The posterior of some outputs. All variances are of one output, in squares of `unit`.
pub(super) struct Kriging {
    variances: Sources,
    /// Whether its outputs have yet to vary.
    pub(super) is_level: bool,
    /// How far below its limit the output could ever be.
    pub(super) room: f64,
    pub(super) unit: f64,
    /// W, with WᵀW the inverse of the data's covariance.
    whitener: Mat<f64>,
    /// W X, where a row of X is 1 and then a site's coordinates.
    design: Mat<f64>,
    /// The same as `whitener` for the precision of a plane's coefficients.
    plane_whitener: Mat<f64>,
    /// For each output, its level and then its slopes at the origin.
    pub(super) planes: Mat<f64>,
    /// For each output, the multiple of each site's covariance that it adds to its plane.
    weights: Mat<f64>,
    /// Each output's variances, as a multiple of those that they share.
    pub(super) shares: Vec<f64>,
}

/// What the data leave unknown of the means at some sites.
pub(super) struct Prospect<'a> {
    kriging: &'a Kriging,
    sites: &'a [Site],
    /// For each site, its whitened covariance with the data.
    known: Mat<f64>,
    /// For each site, its whitened covariance with the plane's coefficients.
    open: Mat<f64>,
}

impl Kriging {
    /// Fits a column of `values` for each output, with a row for each site.
    pub(super) fn fit(
        layout: &Layout,
        values: &Mat<f64>,
        variances: &mut Variances,
    ) -> Option<Self> {
        let (n, d, outputs) = (layout.sites.len(), layout.dimension(), values.ncols());
        let nearest =
            (0..n).min_by(|&a, &b| layout.sites[a].length.total_cmp(&layout.sites[b].length))?;
        let changes = |unit: f64| {
            Mat::from_fn(n, outputs, |i, k| (values[(i, k)] - values[(nearest, k)]) / unit)
        };
        let size = values.row(nearest).norm_max();
        if !variances.is_known() {
            let unit = changes(1.0).norm_max();
            if unit > ROUNDING * size && unit.is_normal() {
                let changes = changes(unit);
                variances.guess(unit, d, layout.slope(&changes), layout.scatter(&changes));
            } else {
                variances.was_level = true;
            }
        }
        let unit = if variances.is_known() { variances.unit } else { size.max(1e-100) };
        let (changes, sources) = (changes(unit), variances.in_units_of(unit));

        let mut covariance = Mat::zeros(n, n);
        layout.entries().for_each(|(place, pair)| covariance[place] = dot(pair, &sources));
        (0..n).for_each(|i| covariance[(i, i)] += (ROUNDING * (size / unit).max(1e-6)).powi(2));
        let whitener = matrix::whitener(&covariance)?;
        let terms =
            Mat::from_fn(n, d + 1, |i, j| if j == 0 { 1.0 } else { layout.sites[i].u[j - 1] });
        let design = product(whitener.as_ref(), terms.as_ref());
        let mut precision = Mat::zeros(d + 1, d + 1);
        add_gram(&mut precision, 1.0, design.as_ref());
        let prior = (SLOPE_PRIOR * layout.slope(&changes)).max(ROUNDING * ROUNDING);
        (1..=d).for_each(|j| precision[(j, j)] += prior.recip());
        let plane_whitener = matrix::whitener(&precision)?;

        let whitened = product(whitener.as_ref(), changes.as_ref());
        let moments = product(design.transpose(), whitened.as_ref());
        let half = product(plane_whitener.as_ref(), moments.as_ref());
        let mut planes = product(plane_whitener.transpose(), half.as_ref());
        let misfits = whitened - product(design.as_ref(), planes.as_ref());
        let mut weights = product(whitener.transpose(), misfits.as_ref());
        planes *= faer::Scale(unit);
        weights *= faer::Scale(unit);
        (0..outputs).for_each(|k| planes[(0, k)] += values[(nearest, k)]);

        // Each output's own misfit counts beside two degrees of freedom of the others'.
        let freedom = n.saturating_sub(d + 1) as f64;
        let mean = (misfits.squared_norm_l2() / outputs as f64).max(f64::MIN_POSITIVE);
        let share =
            |k: usize| (freedom * misfits.col(k).squared_norm_l2() / mean + 2.0) / (freedom + 2.0);
        let shares = (0..outputs).map(|k| if outputs == 1 { 1.0 } else { share(k) }).collect();
        (planes.is_all_finite() && weights.is_all_finite()).then_some(Self {
            variances: sources,
            room: variances.chance.map_or(f64::INFINITY, |(p, event)| p * event),
            is_level: !variances.is_known(),
            unit,
            whitener,
            design,
            plane_whitener,
            planes,
            weights,
            shares,
        })
    }

    /// Moves the `variances` that it was fitted with towards those that the data make most likely,
    /// and returns the share of the data's degrees of freedom that went to noise.
    pub(super) fn teach(&self, layout: &Layout, variances: &mut Variances) -> f64 {
        let (n, outputs) = (layout.sites.len(), self.weights.ncols());
        let (mut projector, mut outer) = (Mat::zeros(n, n), Mat::zeros(n, n));
        let through_plane = product(self.design.transpose(), self.whitener.as_ref());
        add_gram(&mut projector, 1.0, self.whitener.as_ref());
        add_gram(
            &mut projector,
            -1.0,
            product(self.plane_whitener.as_ref(), through_plane.as_ref()).as_ref(),
        );
        let weights = &self.weights * faer::Scale(self.unit.recip());
        add_gram(&mut outer, 1.0 / outputs as f64, weights.transpose());
        let (mut explained, mut expected) = ([0.0; SOURCES], [0.0; SOURCES]);
        for ((i, j), pair) in layout.entries() {
            let count = if i == j { 1.0 } else { 2.0 };
            let (a, b) = (count * outer[(i, j)], count * projector[(i, j)]);
            for c in 0..SOURCES {
                explained[c] += a * pair[c];
                expected[c] += b * pair[c];
            }
        }
        for c in 0..SOURCES {
            explained[c] *= self.variances[c];
            expected[c] *= self.variances[c];
        }
        variances.learn(explained, expected, outputs);
        expected[NOISE].iter().sum::<f64>() / expected.iter().sum::<f64>().max(1.0)
    }

    /// Each output's mean at `site`, which belongs to no group.
    pub(super) fn means(&self, layout: &Layout, site: &Site) -> Vec<f64> {
        let shape =
            Vec::from_iter(layout.sites.iter().map(|it| dot(&site.with(it), &self.variances)));
        let mean = |k: usize| {
            let plane = self.planes.col_as_slice(k);
            plane[0] + dot(&plane[1..], &site.u) + dot(self.weights.col_as_slice(k), &shape)
        };
        (0..self.planes.ncols()).map(mean).collect()
    }

    /// A column for each output: its gradient at `site`.
    pub(super) fn slopes(&self, layout: &Layout, site: &Site) -> Mat<f64> {
        let d = layout.dimension();
        let mut shapes = Mat::zeros(d, layout.sites.len());
        for (i, other) in layout.sites.iter().enumerate() {
            site.slope_with(other, &self.variances, shapes.col_as_slice_mut(i));
        }
        product(shapes.as_ref(), self.weights.as_ref()) + self.planes.subrows(1, d)
    }

    /// The Hessian of the outputs' sum with these `multiples`, from differences of its gradient
    /// over `radius` from `site`.
    pub(super) fn curvature(
        &self,
        layout: &Layout,
        site: &Site,
        multiples: &[f64],
        radius: f64,
    ) -> Mat<f64> {
        let (d, weights) = (layout.dimension(), times(&self.weights, multiples));
        let mut shapes = Mat::zeros(d, layout.sites.len());
        let mut slope = |site: &Site| {
            for (i, other) in layout.sites.iter().enumerate() {
                site.slope_with(other, &self.variances, shapes.col_as_slice_mut(i));
            }
            times(&shapes, &weights)
        };
        let here = slope(site);
        let change = |j: usize| {
            let mut u = site.u.clone();
            u[j] += radius;
            difference(&slope(&Site::of_mean(&u, site.ordered)), &here)
        };
        let changes = Vec::from_iter((0..d).map(change));
        Mat::from_fn(d, d, |i, j| (changes[i][j] + changes[j][i]) / (2.0 * radius))
    }

    /// The variance of one evaluation at the origin.
    pub(super) fn noise(&self) -> f64 {
        covariance::at_origin(&self.variances)
    }

    /// The factor by which the error of a level is larger than the model says.
    pub(super) fn widening(&self) -> f64 {
        1.0 + OVERSIGHT * covariance::unseeded_share(&self.variances)
    }

    /// The covariance of a plane's coefficients.
    pub(super) fn plane_covariance(&self) -> Mat<f64> {
        product(self.plane_whitener.transpose(), self.plane_whitener.as_ref())
    }

    /// The variance of the error in [`means`](Self::means).
    pub(super) fn variance(&self, layout: &Layout, site: &Site) -> f64 {
        let shape =
            Vec::from_iter(layout.sites.iter().map(|it| dot(&site.with(it), &self.variances)));
        let known = times(&self.whitener, &shape);
        let terms = Vec::from_iter([1.0].iter().chain(&site.u).copied());
        let open = times(
            &self.plane_whitener,
            &difference(&terms, &transpose_times(&self.design, &known)),
        );
        let own = dot(&site.alone()[..SMOOTH], &self.variances);
        (own - dot(&known, &known)).max(0.0) + dot(&open, &open)
    }

    /// What is unknown at `sites`, whose covariances with the data are `links`.
    pub(super) fn prospect<'a>(&'a self, sites: &'a [Site], links: &Links) -> Prospect<'a> {
        let n = self.whitener.nrows();
        let shapes = Mat::from_fn(n, sites.len(), |i, k| dot(&links.0[k * n + i], &self.variances));
        let known = product(self.whitener.as_ref(), shapes.as_ref());
        let terms = Mat::from_fn(self.design.ncols(), sites.len(), |j, k| {
            if j == 0 { 1.0 } else { sites[k].u[j - 1] }
        });
        let unexplained = terms - product(self.design.transpose(), known.as_ref());
        Prospect {
            kriging: self,
            sites,
            known,
            open: product(self.plane_whitener.as_ref(), unexplained.as_ref()),
        }
    }
}

/// The covariances between some sites and those of the data.
pub(super) struct Links(Vec<Sources>);

impl Links {
    pub(super) fn new(sites: &[Site], layout: &Layout) -> Self {
        Self(sites.iter().flat_map(|site| layout.sites.iter().map(|it| site.with(it))).collect())
    }
}

impl Prospect<'_> {
    /// The variance of an observation at site `a`.
    pub(super) fn variance(&self, a: usize) -> f64 {
        let prior = dot(&self.sites[a].alone(), &self.kriging.variances);
        // What is left of the prior is a difference, and is no more exact than this.
        (prior + self.through_data(a, a)).max(1e-10 * prior + f64::MIN_POSITIVE)
    }

    /// The covariance of two observations, if they share their seeds and if they do not.
    pub(super) fn covariance(&self, a: usize, b: usize, share_seeds: bool) -> f64 {
        let sources = self.sites[a].with(&self.sites[b]);
        let count = if share_seeds { SOURCES } else { SMOOTH };
        dot(&sources[..count], &self.kriging.variances) + self.through_data(a, b)
    }

    fn through_data(&self, a: usize, b: usize) -> f64 {
        dot(self.open.col_as_slice(a), self.open.col_as_slice(b))
            - dot(self.known.col_as_slice(a), self.known.col_as_slice(b))
    }

    /// For each site, the covariance of an observation there with the plane's coefficients.
    pub(super) fn with_plane(&self) -> Mat<f64> {
        product(self.kriging.plane_whitener.transpose(), self.open.as_ref())
    }
}
