//! Many short lists in one block of memory.

use std::ops::Range;

/// A list for each number from zero up.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists<T> {
    ends: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { ends: vec![0], items: vec![] }
    }
}

impl<T> Lists<T> {
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        list.into_iter().for_each(|item| self.items.push(item));
        self.ends.push(self.items.len() as u32);
    }

    /// Adds a list of the items that `fill` appends.
    #[inline]
    pub fn push_with(&mut self, fill: impl FnOnce(&mut Vec<T>)) {
        fill(&mut self.items);
        self.ends.push(self.items.len() as u32);
    }

    pub fn with_capacity(items: usize) -> Self {
        Self { ends: vec![0], items: Vec::with_capacity(items) }
    }

    /// Adds a list that is made of several, which is quicker than item by item where their lengths are known.
    pub fn push_joined<Part: ExactSizeIterator<Item = T>>(&mut self, parts: impl Iterator<Item = Part>) {
        parts.for_each(|part| self.items.extend(part));
        self.ends.push(self.items.len() as u32);
    }

    /// The lists of one part after those of another.
    pub fn joined(parts: Vec<Self>) -> Self {
        let mut all = Self::with_capacity(parts.iter().map(|part| part.items.len()).sum());
        for part in parts {
            let before = all.items.len() as u32;
            all.ends.extend(part.ends[1..].iter().map(|end| before + end));
            all.items.extend(part.items);
        }
        all
    }

    /// How many lists there are.
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, index: usize) -> &[T] {
        &self.items[self.positions(index)]
    }

    /// The items of some lists that follow each other.
    pub fn of_several(&self, lists: Range<usize>) -> &[T] {
        &self.items[self.ends[lists.start] as usize..self.ends[lists.end] as usize]
    }

    /// Where a list lies among the [items](Self::items).
    #[inline(always)]
    pub fn positions(&self, index: usize) -> Range<usize> {
        self.ends[index] as usize..self.ends[index + 1] as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|index| self.of(index))
    }

    /// Those of all lists, one list after another.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Adds a list of the items that are `wanted`, without a branch on each.
    #[inline]
    pub fn push_if(&mut self, list: impl ExactSizeIterator<Item = T>, wanted: impl Fn(&T) -> bool) {
        let mut end = self.items.len();
        self.items.resize(end + list.len(), T::default());
        for item in list {
            self.items[end] = item;
            end += usize::from(wanted(&item));
        }
        self.items.truncate(end);
        self.ends.push(end as u32);
    }

    /// So many `lists`, each with the items that name it, in the order given.
    pub fn grouped(lists: usize, items: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut ends = vec![0; lists + 2];
        items.clone().for_each(|(list, _)| ends[list + 2] += 1);
        (2..ends.len()).for_each(|list| ends[list] += ends[list - 1]);
        let mut sorted = vec![T::default(); ends[lists + 1] as usize];
        items.for_each(|(list, item)| {
            sorted[ends[list + 1] as usize] = item;
            ends[list + 1] += 1;
        });
        ends.pop();
        Self { ends, items: sorted }
    }
}

impl<T, List: IntoIterator<Item = T>> FromIterator<List> for Lists<T> {
    fn from_iter<All: IntoIterator<Item = List>>(lists: All) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}
