//! Indices that cannot be mixed up.

use std::ops::{Index, IndexMut};

macro_rules! typed_index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        typed_index!(@into $name, [T]);
        typed_index!(@into $name, Vec<T>);
    };
    (@into $name:ident, $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, at: $name) -> &T {
                &self[at.index()]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, at: $name) -> &mut T {
                &mut self[at.index()]
            }
        }
    };
}

typed_index!(
    /// A stop of the whole city, which several systems may share.
    StopAreaIx
);
typed_index!(
    /// Where trips start and end.
    PlaceIx
);
typed_index!(
    /// A stop of one system.
    StopIx
);
typed_index!(
    /// A directed link of one system.
    LinkIx
);

impl PlaceIx {
    /// Only where the places are the stops, as in the paper's model.
    #[inline]
    pub fn as_stop(self) -> StopIx {
        StopIx(self.0)
    }
}
