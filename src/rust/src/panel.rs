//! The panel of a call: columns in memory, or shards in files that an R function reaches.

use extendr_api::prelude::*;
use sdlp_core::Failure;
use sdlp_core::panel::{Layout, Sets, pack};
use sdlp_core::source::{Relay, Shards, Source, decode};

use crate::read::{Columns, Fields};
use crate::run::{Callbacks, Stop, on_threads};

/// Runs `work` on `panel`, which has either `data`, or a `layout` and a function to `carry` requests.
pub fn with_source<T: Send>(
    panel: &List,
    threads: i32,
    progress: &Robj,
    work: impl FnOnce(Source<'_>) -> std::result::Result<T, Failure> + Send,
) -> std::result::Result<T, Stop> {
    let panel = Fields::new(panel);
    let callbacks =
        Callbacks { progress: progress.as_function(), carry: panel.get("carry").as_function() };
    if let Some(layout) = panel.get("layout").as_raw_slice() {
        let layout = &decode(layout);
        return on_threads(threads, &callbacks, |watch, carrier| {
            work(Source { layout, shards: Shards::Files(&Relay::new(carrier)), watch })
        });
    }
    let columns = Columns::new(panel.get("data"));
    let data = columns.data();
    on_threads(threads, &callbacks, |watch, _| {
        let layout = &Layout::new(&data, Sets::of(&data), data.units.len());
        work(Source { layout, shards: Shards::Memory(&pack(&data, layout, watch)?), watch })
    })
}
