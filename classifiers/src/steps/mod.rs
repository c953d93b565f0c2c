//! The built-in steps: one file each, and one line here that gives its name, its file and its type.
//!
//! rustfmt does not follow a macro's modules, so name them: `cargo fmt --all --
//! classifiers/src/steps/*/*.rs`.

use crate::entry::Entry;
use crate::step::Step;

/// Declares each step's module, and lists the steps in `BUILT_IN`.
macro_rules! built_in_steps {
    ($($folder:ident { $($make:ident { $($name:literal => $file:ident::$settings:ident,)* })* })*) => {
        $(pub(crate) mod $folder { $($(pub(crate) mod $file;)*)* })*

        /// Every built-in step, in the order of the manual.
        pub(crate) static BUILT_IN: &[Entry] = &[$($($(
            Entry::built_in::<$folder::$file::$settings>($name, stringify!($make), |name, settings| {
                Ok(Step::$make::<$folder::$file::$settings>(name, serde::Deserialize::deserialize(settings)?))
            }),
        )*)*)*];
    };
}

built_in_steps! {
    filters {
        of_filter {
            "notch" => notch::Notch,
            "bandpass" => bandpass::Bandpass,
            "resample" => resample::Resample,
        }
    }
    cleaners {
        of_cleaner {
            "emd-clean" => emd_clean::EmdClean,
            "eog-regression" => eog_regression::EogRegression,
            "ica" => ica::Ica,
        }
    }
    features {
        of_feature {
            "band-energy" => band_energy::BandEnergy,
            "autoregression" => autoregression::Autoregression,
            "band-covariance" => band_covariance::BandCovariance,
            "band-ratio" => band_ratio::BandRatio,
            "stimulus-average" => stimulus_average::StimulusAverage,
            "epochs" => epochs::Epochs,
            "rate-power" => rate_power::RatePower,
            "rate-bands" => rate_bands::RateBands,
            "rate-lines" => rate_lines::RateLines,
            "cca" => cca::Cca,
            "hotelling" => hotelling::Hotelling,
            "f-test" => f_test::FTest,
            "envelopes" => envelopes::Envelopes,
        }
    }
    trainers {
        of_transform {
            "unit-norm" => unit_norm::UnitNorm,
            "standardise" => standardise::Standardise,
            "reject" => reject::Reject,
            "select" => select::Select,
            "coherent" => coherent::Coherent,
            "xdawn" => xdawn::Xdawn,
            "tangent-space" => tangent_space::TangentSpace,
            "csp" => csp::Csp,
            "pca" => pca::Pca,
            "mda" => mda::Mda,
        }
        of_classifier {
            "lda" => lda::Lda,
            "svm" => svm::Svm,
            "naive-bayes" => naive_bayes::NaiveBayes,
            "gaussian" => gaussian::Gaussian,
            "shrinkage-lda" => shrinkage_lda::ShrinkageLda,
            "stepwise-lda" => stepwise_lda::StepwiseLda,
            "nearest-mean" => nearest_mean::NearestMean,
            "mdm" => mdm::Mdm,
            "largest" => largest::Largest,
            "backward-model" => backward_model::BackwardModel,
            "forward-model" => forward_model::ForwardModel,
            "cca-model" => cca_model::CcaModel,
        }
    }
}

/// The names of the built-in steps that can end a pipeline.
pub(crate) fn classifier_names() -> Vec<&'static str> {
    BUILT_IN
        .iter()
        .filter(|entry| entry.group == "of_classifier")
        .map(|entry| entry.name)
        .collect()
}
