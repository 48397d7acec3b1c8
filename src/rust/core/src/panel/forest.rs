//! Union-find: which levels are linked, directly or through others.

pub struct Forest(Vec<u32>);

impl Forest {
    pub fn new(size: usize) -> Self {
        Self((0..size as u32).collect())
    }

    /// The lowest level that `node` is linked to.
    #[inline(always)]
    pub fn root(&mut self, mut node: u32) -> u32 {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }

    /// Links all of `nodes`.
    #[inline(always)]
    pub fn link(&mut self, mut nodes: impl Iterator<Item = u32>) {
        let Some(mut joined) = nodes.next().map(|node| self.root(node)) else { return };
        for node in nodes {
            let other = self.root(node);
            if other != joined {
                self.0[joined.max(other) as usize] = joined.min(other);
                joined = joined.min(other);
            }
        }
    }
}
