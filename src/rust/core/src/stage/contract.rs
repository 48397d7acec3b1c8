//! What a pass over the rows must be.

use crate::Watch;
use crate::linalg::{Table, axpy};
use crate::panel::{Layout, Shard};
use crate::raw::Raw;
use crate::rows::Sample;

/// One shard at one horizon.
pub type View<'a> = (&'a Layout, &'a Shard, &'a Sample, &'a Watch);

/// A pass over the rows.
pub trait Stage: Sync {
    type Sums: Sums;

    /// How many shards add to one set of sums before that is merged. Large sums need more.
    fn grain(&self) -> usize {
        1
    }

    /// Whether it reads the horizon's sample. If not, it is given an empty one.
    fn needs_sample(&self) -> bool {
        true
    }

    fn add(&self, view: View<'_>, sums: &mut Self::Sums);

    /// Adds the shards of one grain.
    fn add_all(&self, views: &mut dyn Iterator<Item = View<'_>>, sums: &mut Self::Sums) {
        views.for_each(|view| self.add(view, sums));
    }
}

/// What a pass finds. The default is that of no rows.
pub trait Sums: Default + Send {
    /// Takes in the sums of `later` shards.
    fn merge(&mut self, later: Self);
}

impl Sums for usize {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

impl Sums for Table {
    fn merge(&mut self, later: Self) {
        Table::merge(self, later);
    }
}

impl Sums for Raw<f64> {
    fn merge(&mut self, later: Self) {
        if self.is_empty() {
            *self = later;
        } else {
            axpy(&mut self.0, 1.0, &later);
        }
    }
}

impl<T: Sums> Sums for Vec<T> {
    fn merge(&mut self, later: Self) {
        self.resize_with(self.len().max(later.len()), T::default);
        self.iter_mut().zip(later).for_each(|(own, later)| own.merge(later));
    }
}

impl<A: Sums, B: Sums> Sums for (A, B) {
    fn merge(&mut self, later: Self) {
        self.0.merge(later.0);
        self.1.merge(later.1);
    }
}

/// Two stages in one pass.
impl<A: Stage, B: Stage> Stage for (A, B) {
    type Sums = (A::Sums, B::Sums);

    fn grain(&self) -> usize {
        self.0.grain().max(self.1.grain())
    }

    fn add(&self, view: View<'_>, sums: &mut Self::Sums) {
        self.0.add(view, &mut sums.0);
        self.1.add(view, &mut sums.1);
    }
}

/// Items that shards find, one after another.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Found<T>(pub Vec<T>);

impl<T> Default for Found<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Send> Sums for Found<T> {
    fn merge(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }
}

/// Declares a struct of [`Sums`], merged field by field.
macro_rules! sums {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$note:meta])* pub $field:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[derive(Default, serde::Serialize, serde::Deserialize)]
        pub struct $name { $($(#[$note])* pub $field: $kind,)* }

        impl $crate::stage::contract::Sums for $name {
            fn merge(&mut self, later: Self) {
                $($crate::stage::contract::Sums::merge(&mut self.$field, later.$field);)*
            }
        }
    };
}
pub(super) use sums;
