//! Genomes in groups that can only be joined.

/// A disjoint-set forest.
pub(super) struct Groups(Vec<usize>);

impl Groups {
    /// Each of some genomes in a group of its own.
    pub fn new(genomes: usize) -> Self {
        Self((0..genomes).collect())
    }

    /// The lowest number in a genome's group.
    pub fn first(&mut self, mut genome: usize) -> usize {
        while self.0[genome] != genome {
            self.0[genome] = self.0[self.0[genome]];
            genome = self.0[genome];
        }
        genome
    }

    /// The same for every genome.
    pub fn firsts(&mut self) -> Vec<usize> {
        (0..self.0.len()).map(|genome| self.first(genome)).collect()
    }

    /// False if the two were in one group already.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.first(a), self.first(b));
        self.0[a.max(b)] = a.min(b);
        a != b
    }
}
