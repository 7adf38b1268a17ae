//! A priority queue of unknowns: the highest merit first, and among equals the lowest number.
//!
//! It is a bit for each pair of a merit and an unknown, under a tree of summaries in which a bit
//! says that a word below is not zero. Most changes touch one word.

/// Higher merits count as this one. Each takes a bit for every unknown.
const MOST_MERIT: u32 = 127;
const WORD: usize = u64::BITS as usize;

pub(super) struct Queue {
    merits: Vec<u32>,
    /// The bits, and then each summary. The last is one word.
    tree: Vec<Vec<u64>>,
}

impl Queue {
    pub(super) fn new(unknowns: usize) -> Self {
        let keys = (MOST_MERIT as usize + 1) * unknowns.max(1);
        let sizes = std::iter::successors(Some(keys), |&it| (it > WORD).then(|| it.div_ceil(WORD)));
        let tree = sizes.map(|bits| vec![0; bits.div_ceil(WORD)]).collect();
        Self { merits: vec![0; unknowns], tree }
    }

    fn key(&self, i: usize) -> usize {
        MOST_MERIT.saturating_sub(self.merits[i]) as usize * self.merits.len() + i
    }

    #[inline]
    pub(super) fn insert(&mut self, i: usize, merit: u32) {
        self.merits[i] = merit;
        let mut key = self.key(i);
        for words in &mut self.tree {
            let before = words[key / WORD];
            words[key / WORD] |= 1 << (key % WORD);
            if before != 0 {
                break;
            }
            key /= WORD;
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, i: usize) {
        let mut key = self.key(i);
        for words in &mut self.tree {
            words[key / WORD] &= !(1 << (key % WORD));
            if words[key / WORD] != 0 {
                break;
            }
            key /= WORD;
        }
    }

    /// Changes the merit of an unknown that is in the queue.
    #[inline]
    pub(super) fn raise(&mut self, i: usize, by: i32) {
        self.remove(i);
        self.insert(i, self.merits[i].saturating_add_signed(by));
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        let key = self.tree.iter().rev().try_fold(0, |key, words| {
            (words[key] != 0).then(|| key * WORD + words[key].trailing_zeros() as usize)
        })?;
        let i = key % self.merits.len();
        self.remove(i);
        Some(i)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknowns_leave_in_the_order_of_a_sort() {
        for count in [1, 2, 64, 65, 5000] {
            let (mut queue, mut sorted) = (Queue::new(count), Vec::new());
            for i in 0..count {
                let merit = (i * i % 151) as u32;
                queue.insert(i, merit);
                queue.raise(i, i as i32 % 3 - 1);
                if i % 7 == 6 {
                    queue.remove(i);
                } else {
                    let merit = (merit + i as u32 % 3).saturating_sub(1).min(MOST_MERIT);
                    sorted.push((std::cmp::Reverse(merit), i));
                }
            }
            sorted.sort();
            assert!(std::iter::from_fn(|| queue.pop()).eq(sorted.into_iter().map(|it| it.1)));
        }
    }
}
