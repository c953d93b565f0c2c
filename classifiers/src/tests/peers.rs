//! Agreement with scikit-learn, SciPy and MNE, and what must hold for any data.

use nalgebra::{DMatrix, DVector};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde::de::DeserializeOwned;

use super::reference::{columns, reference, settings, typed, vectors};
use crate::numerics::svm_solver::DualSolver;
use crate::steps::trainers::csp::Csp;
use crate::steps::trainers::gaussian::Gaussian;
use crate::steps::trainers::lda::Lda;
use crate::steps::trainers::mda::Mda;
use crate::steps::trainers::mdm::Mdm;
use crate::steps::trainers::naive_bayes::NaiveBayes;
use crate::steps::trainers::pca::Pca;
use crate::steps::trainers::shrinkage_lda::ShrinkageLda;
use crate::steps::trainers::svm::Svm;
use crate::steps::trainers::tangent_space::TangentSpace;
use crate::steps::trainers::xdawn::Xdawn;
use crate::trained::{Classifier, Transform};
use crate::{Features, Pipeline, Trainer, TrainingSet};

/// The step with these settings, trained.
fn trained<T: Trainer + DeserializeOwned>(text: &str, training: TrainingSet) -> T::Trained {
    settings::<T>(text).train(training).unwrap()
}

fn predictions<T: Trainer<Trained: Classifier> + DeserializeOwned>(text: &str) -> Vec<usize> {
    trained::<T>(
        text,
        TrainingSet {
            features: &vectors(&reference("x")),
            labels: &typed::<Vec<usize>>(&reference("y")),
        },
    )
    .predict(&vectors(&reference("probes")))
    .iter()
    .map(|decision| decision.class)
    .collect()
}

/// Each row equals the other's, but for its sign.
fn assert_same_axes(ours: &DMatrix<f64>, theirs: &DMatrix<f64>) {
    assert_eq!(ours.shape(), theirs.shape());
    for (a, b) in ours.row_iter().zip(theirs.row_iter()) {
        assert!((a - b).amax().min((a + b).amax()) < 1e-6, "{a} against {b}");
    }
}

#[test]
fn pca_matches_scikit_learn() {
    for (data, centre, expected) in [("x", true, "pca_centred"), ("wide", false, "pca_uncentred")] {
        let features = vectors(&reference(data));
        let pca = trained::<Pca>(
            &format!("rank = 3\ncentre = {centre}"),
            TrainingSet {
                features: &features,
                labels: &[],
            },
        );
        assert_same_axes(
            pca.apply(&features).vectors(),
            &columns(&reference(expected)),
        );
    }
}

#[test]
fn lda_naive_bayes_and_the_gaussians_decide_as_their_peers_do() {
    assert_eq!(
        predictions::<Lda>(""),
        typed::<Vec<usize>>(&reference("lda"))
    );
    assert_eq!(
        predictions::<Gaussian>(""),
        typed::<Vec<usize>>(&reference("gaussian"))
    );
    assert_eq!(
        predictions::<NaiveBayes>("variance_floor = 0.2"),
        typed::<Vec<usize>>(&reference("naive_bayes"))
    );
}

#[test]
fn mda_matches_scikit_learn() {
    let case = reference("mda");
    let features = vectors(&case["x"]);
    let ours = trained::<Mda>(
        "",
        TrainingSet {
            features: &features,
            labels: &typed::<Vec<usize>>(&case["y"]),
        },
    )
    .apply(&features);
    // scikit-learn neither centres the result, nor sums the three classes' covariances: it averages
    // them.
    let theirs = columns(&case["projected"]);
    assert_same_axes(
        &(ours.vectors() * 3f64.sqrt()),
        &crate::linear::centred(&theirs, &theirs.column_mean()),
    );
}

#[test]
fn csp_matches_mne() {
    let case = reference("csp");
    let features = covariances(&case["covariances"]);
    let csp = trained::<Csp>(
        "pairs = 2",
        TrainingSet {
            features: &features,
            labels: &typed::<Vec<usize>>(&case["y"]),
        },
    );
    // MNE divides its covariances by one less than the 200 samples.
    let difference = (csp.apply(&features).vectors() - columns(&case["features"]))
        .add_scalar((199.0f64 / 200.0).ln());
    assert!(difference.amax() < 1e-8, "{difference}");
}

#[test]
fn the_svm_matches_libsvm() {
    for case in reference("svm").as_array().unwrap() {
        let training = TrainingSet {
            features: &vectors(&case["x"]),
            labels: &typed::<Vec<usize>>(&case["y"]),
        };
        let path = settings::<Svm>(&format!("log10_c = {}", case["log10_c"]))
            .train_path(training)
            .unwrap();
        for (machine, theirs) in path
            .into_iter()
            .zip(columns(&case["weights_and_bias"]).column_iter())
        {
            // LIBSVM keeps its kernel in single precision.
            let ours = machine.weights.push(machine.bias);
            assert!(
                (&ours - theirs).amax() < 2e-3 * theirs.amax(),
                "{ours} against {theirs}"
            );
        }
    }
}

#[test]
fn shrinkage_lda_matches_scikit_learn_with_ledoit_and_wolfs_estimate() {
    for case in reference("shrinkage").as_array().unwrap() {
        let training = TrainingSet {
            features: &vectors(&case["x"]),
            labels: &typed::<Vec<usize>>(&case["y"]),
        };
        let weights = trained::<ShrinkageLda>("", training).weights;
        assert!(
            (weights.column(1) - weights.column(0) - DVector::from_vec(typed(&case["weights"])))
                .amax()
                < 1e-8
        );
    }
}

fn covariances(matrices: &serde_json::Value) -> Features {
    Features::Covariances(
        matrices
            .as_array()
            .unwrap()
            .iter()
            .map(|matrix| vec![columns(matrix)])
            .collect(),
    )
}

/// The covariances with a dead channel, and one that is the sum of the others.
fn with_lost_rank(features: &Features) -> Features {
    let size = features.covariances()[0][0].nrows();
    let wiring = DMatrix::from_fn(size + 2, size, |row, column| {
        f64::from(row == column || row == size)
    });
    Features::Covariances(
        features
            .covariances()
            .iter()
            .map(|bands| vec![&wiring * &bands[0] * wiring.transpose()])
            .collect(),
    )
}

#[test]
fn mdm_and_the_tangent_space_match_pyriemann_at_any_rank() {
    let case = reference("riemann");
    let full = covariances(&case["covariances"]);
    let labels = typed::<Vec<usize>>(&case["y"]);
    for features in [with_lost_rank(&full), full] {
        // The two tangent spaces differ by a rotation, which leaves products as they are.
        let training = TrainingSet {
            features: &features,
            labels: &labels,
        };
        let ours = trained::<TangentSpace>("", training).apply(&features);
        assert!(
            (ours.vectors().tr_mul(ours.vectors()) - columns(&case["tangent_products"])).amax()
                < 1e-4
        );
        let decisions = trained::<Mdm>("", training).predict(&features);
        for (decision, distances) in decisions
            .iter()
            .zip(typed::<Vec<[f64; 2]>>(&case["distances"]))
        {
            assert!((decision.score - (distances[0].powi(2) - distances[1].powi(2))).abs() < 1e-4);
        }
    }
}

#[test]
fn xdawn_and_its_covariances_match_pyriemann() {
    let case = reference("xdawn");
    let features = Features::Epochs {
        channels: 4,
        vectors: columns(&case["epochs"]),
    };
    let training = TrainingSet {
        features: &features,
        labels: &typed::<Vec<usize>>(&case["y"]),
    };
    // Each output may differ in sign and scale.
    let ours = trained::<Xdawn>("filters = 2", training).apply(&features);
    let outputs = |epoch: &[f64]| {
        DMatrix::from_fn(4, 12, |output, n| {
            epoch[12 * output + n] / epoch[12 * output]
        })
    };
    assert_same_axes(
        &outputs(ours.vectors().as_slice()),
        &outputs(&typed::<Vec<f64>>(&case["first_filtered"])),
    );
    let ours = trained::<Xdawn>("filters = 2\ncovariance = true", training).apply(&features);
    let correlations = |matrix: &DMatrix<f64>| {
        matrix.map_with_location(|a, b, value| value.powi(2) / (matrix[(a, a)] * matrix[(b, b)]))
    };
    assert!(
        (correlations(&ours.covariances()[0][0])
            - correlations(&columns(&case["first_covariance"])))
        .amax()
            < 1e-8
    );
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// A gap of zero between the primal and the dual objective proves both optimal. Whole numbers
    /// make repeated points, contradictions and singular kernels common.
    #[test]
    fn the_svm_closes_its_duality_gap(values in vec(-2i8..3, 240), signs in vec(any::<bool>(), 2..30), features in 1usize..9) {
        let data = DMatrix::from_iterator(features, signs.len(), values[..features * signs.len()].iter().map(|&value| f64::from(value) / 4.0));
        let signs = DVector::from_iterator(signs.len(), signs.into_iter().map(|sign| if sign { 1.0 } else { -1.0 }));
        let mut solver = DualSolver::new(data.transpose() * &data, signs.as_slice().to_vec());
        for cost in [0.01, 10.0, 1e5, 1.0] {
            let (coefficients, bias) = solver.solve(cost).unwrap();
            let coefficients = DVector::from_column_slice(coefficients);
            let weights = &data * &coefficients;
            let hinge = (data.transpose() * &weights).zip_map(&signs, |score, sign| (1.0 - sign * (score + bias)).max(0.0)).sum();
            let primal = weights.norm_squared() / 2.0 + cost * hinge;
            let dual = signs.dot(&coefficients) - weights.norm_squared() / 2.0;
            prop_assert!(coefficients.sum().abs() < 1e-9 * cost && coefficients.component_mul(&signs).iter().all(|alpha| (-1e-9 * cost..=cost * (1.0 + 1e-9)).contains(alpha)));
            prop_assert!((primal - dual).abs() < 1e-6 * (primal + cost), "cost {}: {} against {}", cost, primal, dual);
        }
    }

    #[test]
    fn the_shared_grid_search_equals_training_each_setting_alone(values in vec(-1.0..1.0, 40 * 24), is_wide: bool, leaves_one: bool) {
        let size = if is_wide { 40 } else { 12 };
        let trained = if leaves_one { 23 } else { 18 };
        let features = Features::Vectors(DMatrix::from_column_slice(size, 24, &values[..size * 24]));
        let labels: Vec<usize> = (0..24).map(|trial| trial % 2).collect();
        let train: Vec<usize> = (0..trained).collect();
        let test: Vec<usize> = (trained..24).collect();
        let pca = "{ step = 'pca', rank = [1, 5, 12, 40], centre = false }";
        for steps in [format!("{pca}, {{ step = 'lda' }}"), format!("{}, {{ step = 'lda' }}", pca.replace("false", "true")), format!("{pca}, {{ step = 'mda' }}, {{ step = 'gaussian' }}"), "{ step = 'reject', beyond = 0.97 }, { step = 'select', count = [1, 3] }, { step = 'nearest-mean' }".into(), "{ step = 'unit-norm' }, { step = 'svm', log10_c = [0.5, 1, 3] }".into()] {
            let back_end = settings::<Pipeline>(&format!("steps = [{{ step = 'autoregression', order = 1 }}, {steps}]")).back_end();
            let alone = |setting| back_end.train(setting, &features.select(&train), &labels[..trained]).unwrap().predict(&features.select(&test)).unwrap();
            for (setting, shared) in back_end.predict_grid(TrainingSet { features: &features, labels: &labels }, &back_end.share_across_folds(&features), (&train, &test), true).unwrap().into_iter().enumerate() {
                prop_assert!(shared.iter().zip(alone(setting)).all(|(a, b)| a.class == b.class && (a.score - b.score).abs() < 1e-4 * (1.0 + b.score.abs())));
            }
        }
    }
}
