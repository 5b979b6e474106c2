//! Loops over a few adjacent columns of a table at a time.
//!
//! A mesh's lines are too short for the compiler to vectorise a loop along one of unknown length.
//! Cut into bands of known widths, they stay in vector registers from one row to the next.

/// So many adjacent columns of a table that is stored by rows.
#[derive(Clone, Copy)]
pub(super) struct Columns<const WIDTH: usize> {
    pub first: usize,
    pub row_length: usize,
}

impl<const WIDTH: usize> Columns<WIDTH> {
    #[inline(always)]
    pub fn zeros(self) -> [f64; WIDTH] {
        [0.0; WIDTH]
    }

    #[inline(always)]
    pub fn all(self, entry: f64) -> [f64; WIDTH] {
        [entry; WIDTH]
    }

    /// Each column's place among these.
    #[inline(always)]
    pub fn places(self) -> std::ops::Range<usize> {
        0..WIDTH
    }

    #[inline(always)]
    pub fn read(self, table: &[f64], row: usize) -> [f64; WIDTH] {
        let start = row * self.row_length + self.first;
        let mut entries = self.zeros();
        entries.copy_from_slice(&table[start..start + WIDTH]);
        entries
    }

    #[inline(always)]
    pub fn write(self, table: &mut [f64], row: usize, entries: [f64; WIDTH]) {
        let start = row * self.row_length + self.first;
        table[start..start + WIDTH].copy_from_slice(&entries);
    }
}

/// Runs `$body` on successive [`Columns`] that cover rows of this length, widest first. A mesh has
/// an odd number of nodes in w more often than not, so the widths favour those.
macro_rules! for_columns {
    ($columns:ident in $row_length:expr, $body:block) => {
        for_columns!($columns in $row_length, $body, widths: 16 9 7 5 4 2 1)
    };
    ($columns:ident in $row_length:expr, $body:block, widths: $($width:literal)*) => {{
        let row_length = $row_length;
        let mut first = 0;
        $(while row_length - first >= $width {
            let $columns = $crate::engine::grid::columns::Columns::<$width> { first, row_length };
            $body
            first += $width;
        })*
    }};
}

/// Runs `$body` with a line's length. It is a constant for the short lines of the first rungs, where
/// a loop along one costs as much as its arithmetic unless it is unrolled.
macro_rules! with_length {
    ($line:ident = $length:expr, $body:block) => {
        with_length!($line = $length, $body, lengths: 5 7 9)
    };
    ($line:ident = $length:expr, $body:block, lengths: $($short:literal)*) => {
        match $length {
            $($short => {
                let $line: usize = $short;
                $body
            })*
            $line => $body,
        }
    };
}

pub(super) use {for_columns, with_length};
