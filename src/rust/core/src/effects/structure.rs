//! Which shared levels are linked. It holds for every horizon, whose rows are a subset.

use crate::panel::{Forest, Sets};
use crate::raw::Raw;
use crate::stage::Blocks;

/// With more columns in one block, or entries in all, iterating is cheaper than factorising.
const MOST_COLUMNS: u32 = 3000;
const MOST_ENTRIES: usize = 50_000_000;

pub enum Equations {
    /// No two levels share a row or a local group.
    Diagonal,
    /// Each block with its levels, in order.
    Blocks(Blocks, Vec<Vec<usize>>),
    TooLarge,
}

pub struct Structure {
    pub levels: usize,
    /// Whether each shared set has levels that span periods.
    pub lasting: Vec<bool>,
    pub equations: Equations,
    /// How many of the levels are redundant, at the least.
    pub redundant: usize,
}

impl Structure {
    /// From the `links` that a [`Census`](crate::stage::Census) finds.
    pub fn new(sets: &Sets, links: &[(u32, u32, Option<u32>)]) -> Self {
        let (shared, levels) = (sets.shared(), sets.shared_levels());
        let (mut forest, mut periods) = (Forest::new(levels), vec![None; levels]);
        let mut lasts = vec![false; levels];
        for &(level, other, period) in links {
            forest.link([level, other].into_iter());
            let earlier = periods[level as usize].replace(period);
            lasts[level as usize] |=
                period.is_none() || earlier.is_some_and(|earlier| earlier != period);
        }
        let lasting =
            shared.iter().map(|(_, numbers)| lasts[numbers.clone()].contains(&true)).collect();
        let redundant = sets.levels.len().saturating_sub(1);
        if redundant == 0 {
            return Self { levels, lasting, equations: Equations::Diagonal, redundant };
        }

        let largest =
            shared.iter().map(|(_, numbers)| numbers.clone()).max_by_key(|numbers| numbers.len());
        let diagonal = largest.filter(|_| sets.local.is_none()).unwrap_or(0..0);
        let (mut members, mut shapes) = (Vec::<Vec<usize>>::new(), Vec::<[u32; 2]>::new());
        let (mut of_root, mut of_level) = (vec![None; levels], vec![[0; 2]; levels]);
        let in_order = (0..diagonal.start).chain(diagonal.end..levels).chain(diagonal.clone());
        for level in in_order.filter(|&level| periods[level].is_some()) {
            let block = *of_root[forest.root(level as u32) as usize].get_or_insert(members.len());
            members.resize_with(members.len().max(block + 1), Vec::new);
            shapes.resize(members.len(), [0; 2]);
            of_level[level] = [block as u32, shapes[block][0]];
            members[block].push(level);
            shapes[block][0] += 1;
            shapes[block][1] += u32::from(!diagonal.contains(&level));
        }
        let entries: usize =
            shapes.iter().map(|&[rows, columns]| rows as usize * columns as usize).sum();
        let equations =
            if entries <= MOST_ENTRIES && shapes.iter().all(|shape| shape[1] <= MOST_COLUMNS) {
                Equations::Blocks(Blocks { of_level: Raw(of_level), shapes: Raw(shapes) }, members)
            } else {
                Equations::TooLarge
            };
        Self { levels, lasting, equations, redundant }
    }

    pub fn needs_iterating(&self) -> bool {
        matches!(self.equations, Equations::TooLarge)
    }

    /// The blocks whose matrices must be summed.
    pub fn blocks(&self) -> Blocks {
        if let Equations::Blocks(blocks, _) = &self.equations {
            blocks.clone()
        } else {
            Blocks::default()
        }
    }
}
