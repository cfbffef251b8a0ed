//! One figure of several small problems, which are worked side by side in the lanes of a vector.

use crate::math::{self, LANES};
use std::ops::{Add, AddAssign, Div, Mul, Sub, SubAssign};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Abreast(pub [f64; LANES]);

pub const ZERO: Abreast = Abreast([0.0; LANES]);
pub const ONE: Abreast = Abreast([1.0; LANES]);

/// A loop, since a closure might not be compiled with the vector instructions.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut lanes = [0.0; $crate::math::LANES];
        for ($lane, value) in lanes.iter_mut().enumerate() {
            *value = $value;
        }
        // Without this, a loop over many of these is vectorised across them, and gathers every lane.
        std::hint::black_box(());
        $crate::fleets::abreast::Abreast(lanes)
    }};
}
pub(super) use each_lane;

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Abreast {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_lane!(lane => self.0[lane].$method(other.0[lane]))
            }
        }

        impl $name<f64> for Abreast {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::all(other))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Abreast {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Abreast {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Abreast {
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    /// One column of a table, from the row `first` on. Its last row fills any lanes that are left.
    #[inline(always)]
    pub fn column(table: &[f64], width: usize, first: usize, column: usize) -> Self {
        let last = table.len() - width + column;
        each_lane!(lane => table[((first + lane) * width + column).min(last)])
    }

    #[inline(always)]
    pub fn add_product(&mut self, one: Self, other: Self) {
        *self = each_lane!(lane => one.0[lane].mul_add(other.0[lane], self.0[lane]));
    }

    #[inline(always)]
    pub fn at_least(self, other: Self) -> Self {
        each_lane!(lane => if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        each_lane!(lane => math::exp(self.0[lane]))
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        each_lane!(lane => math::ln(self.0[lane]))
    }
}

#[inline(always)]
pub fn combination(weights: &[f64], values: &[Abreast]) -> Abreast {
    let mut sum = ZERO;
    for (&weight, &value) in weights.iter().zip(values) {
        sum.add_product(Abreast::all(weight), value);
    }
    sum
}

#[inline(always)]
pub fn dot(one: &[Abreast], other: &[Abreast]) -> Abreast {
    let mut sum = ZERO;
    for (&one, &other) in one.iter().zip(other) {
        sum.add_product(one, other);
    }
    sum
}

/// A table times a vector. Four rows are taken at a time, so that no sum waits for the one before.
#[inline(always)]
pub fn multiply(table: &[f64], values: &[Abreast], products: &mut [Abreast]) {
    let width = values.len();
    let (fours, rest) = products.as_chunks_mut::<4>();
    for (rows, products) in table.chunks_exact(4 * width).zip(fours.iter_mut()) {
        let (mut a, mut b, mut c, mut d) = (ZERO, ZERO, ZERO, ZERO);
        let rows = [0, 1, 2, 3].map(|row| &rows[row * width..][..width]);
        for ((((&value, first), second), third), fourth) in
            values.iter().zip(rows[0]).zip(rows[1]).zip(rows[2]).zip(rows[3])
        {
            a.add_product(Abreast::all(*first), value);
            b.add_product(Abreast::all(*second), value);
            c.add_product(Abreast::all(*third), value);
            d.add_product(Abreast::all(*fourth), value);
        }
        *products = [a, b, c, d];
    }
    for (row, product) in table[4 * fours.len() * width..].chunks_exact(width).zip(rest) {
        *product = combination(row, values);
    }
}

/// Fills a row of the table from each lane, for as many rows as there are.
#[inline(always)]
pub fn write_rows(columns: &[Abreast], table: &mut [f64]) {
    for (lane, row) in (0..LANES).zip(table.chunks_exact_mut(columns.len().max(1))) {
        for (value, column) in row.iter_mut().zip(columns) {
            *value = column.0[lane];
        }
    }
}
