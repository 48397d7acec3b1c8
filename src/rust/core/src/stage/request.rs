//! Any stage and its sums as one type, to be sent to another process.

use serde::{Deserialize, Serialize};

use super::clusters::Clusters;
use super::contract::{Stage, Sums, View};
use super::gather::Gather;
use super::group_grams::{GroupGrams, UnitShares};
use super::links::{Apply, Links};
use super::period_grams::PeriodGrams;
use super::population::Census;
use super::ranks::Ranks;
use super::residuals::RowValues;
use super::scores::Scores;
use super::survey::Survey;
use super::tails::Tails;

/// A stage that can travel.
pub trait Portable: Stage + Sized {
    fn into_request(self) -> Request;

    /// The `answer` must be to such a request.
    fn from_answer(answer: Answer) -> Self::Sums;
}

macro_rules! portable {
    ($($name:ident: $stage:ty,)*) => {
        #[derive(Serialize, Deserialize)]
        pub enum Request { $($name(Box<$stage>),)* }

        #[derive(Default, Serialize, Deserialize)]
        pub enum Answer {
            #[default]
            NoRows,
            $($name(Box<<$stage as Stage>::Sums>),)*
        }

        impl Sums for Answer {
            fn merge(&mut self, later: Self) {
                match (self, later) {
                    $((Self::$name(own), Self::$name(later)) => Sums::merge(&mut **own, *later),)*
                    (_, Self::NoRows) => {}
                    (own, later) => *own = later,
                }
            }
        }

        impl Stage for Request {
            type Sums = Answer;

            fn needs_sample(&self) -> bool {
                match self { $(Self::$name(stage) => stage.needs_sample(),)* }
            }

            fn add(&self, view: View<'_>, answer: &mut Answer) {
                match self {
                    $(Self::$name(stage) => {
                        let mut sums = <$stage>::from_answer(std::mem::take(answer));
                        stage.add(view, &mut sums);
                        *answer = Answer::$name(Box::new(sums));
                    })*
                }
            }
        }

        $(impl Portable for $stage {
            fn into_request(self) -> Request {
                Request::$name(Box::new(self))
            }

            fn from_answer(answer: Answer) -> Self::Sums {
                if let Answer::$name(sums) = answer { *sums } else { Default::default() }
            }
        })*
    };
}

portable! {
    Census: Census,
    Survey: Survey,
    Tails: Tails,
    Ranks: Ranks,
    RanksAndLinks: (Ranks, Links),
    Apply: Apply,
    Gather: Gather,
    Scores: Scores,
    PeriodGrams: PeriodGrams,
    Clusters: Clusters,
    GroupGrams: GroupGrams,
    UnitShares: UnitShares,
    RowValues: RowValues,
}
