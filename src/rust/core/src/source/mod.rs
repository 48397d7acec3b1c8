//! Where shards are: in this process, or in files that other processes read.

mod deal;
mod files;
mod relay;
mod session;

pub use deal::{Value, piece_of};
pub use files::{answer, decode, encode, merge_answers, write_shards};
pub use relay::{Carrier, Relay};
pub(crate) use session::Session;
pub use session::{Shards, Source};
