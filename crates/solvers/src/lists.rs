//! Many short lists in one array, as the rows of a sparse matrix are kept.

#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    pub(crate) offsets: Vec<usize>,
    pub(crate) items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { offsets: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Deals items out to `count` lists, keeping their order: a counting sort. `pairs` gives each
    /// item after the number of its list, and is called twice.
    pub(crate) fn grouped<I: Iterator<Item = (usize, T)>>(
        count: usize,
        pairs: impl Fn() -> I,
    ) -> Self {
        let mut offsets = vec![0; count + 2];
        pairs().for_each(|(list, _)| offsets[list + 2] += 1);
        (2..count + 2).for_each(|list| offsets[list] += offsets[list - 1]);
        let mut items = vec![T::default(); offsets[count + 1]];
        pairs().for_each(|(list, item)| {
            items[offsets[list + 1]] = item;
            offsets[list + 1] += 1;
        });
        offsets.pop();
        Self { offsets, items }
    }
}

impl<T> Lists<T> {
    pub(crate) fn with_capacity(lists: usize, items: usize) -> Self {
        let mut offsets = Vec::with_capacity(lists + 1);
        offsets.push(0);
        Self { offsets, items: Vec::with_capacity(items) }
    }

    /// Removes every list, and keeps the storage.
    pub(crate) fn clear(&mut self) {
        self.offsets.truncate(1);
        self.items.clear();
    }

    /// The items that have been pushed since the last list was closed.
    #[inline]
    pub(crate) fn open(&mut self) -> &mut [T] {
        &mut self.items[self.offsets[self.offsets.len() - 1]..]
    }

    /// Makes those items a list.
    #[inline]
    pub(crate) fn close(&mut self) {
        self.offsets.push(self.items.len());
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        self.offsets.windows(2).map(|at| &self.items[at[0]..at[1]])
    }

    /// The lists from number `first` on.
    #[inline]
    pub(crate) fn iter_from(&self, first: usize) -> impl Iterator<Item = &[T]> {
        self.offsets[first..].windows(2).map(|at| &self.items[at[0]..at[1]])
    }

    /// The 8-byte numbers held.
    pub(crate) fn words(&self) -> usize {
        self.offsets.len() + size_of_val(&self.items[..]) / 8
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.offsets[list]..self.offsets[list + 1]]
    }
}
