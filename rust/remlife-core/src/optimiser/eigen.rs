//! Eigenvalues of a small symmetric matrix, by Jacobi's rotations.
//!
//! They keep the digits of small eigenvalues beside large ones, and give the same bits on every processor. A large
//! matrix takes reflections and shifted QR steps instead, which are ten times as quick and exact beside its largest value.

/// From this size on, rotations alone would cost more than the likelihoods whose curvature this is.
const LARGE: usize = 24;

pub struct Eigen {
    pub values: Vec<f64>,
    /// One eigenvector after another.
    vectors: Vec<f64>,
}

/// Householder's reflections, from the first row on. Returns the diagonal and the terms beside it.
fn tridiagonal(mut matrix: Vec<f64>, size: usize, vectors: &mut [f64]) -> (Vec<f64>, Vec<f64>) {
    let dot = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(x, y)| x * y).sum::<f64>();
    let add = |sums: &mut [f64], terms: &[f64], factor: f64| {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term)
    };
    let mut beside = vec![0.0; size];
    for rest in 1..size {
        let mut axis = matrix[(rest - 1) * size + rest..rest * size].to_vec();
        beside[rest - 1] = -dot(&axis, &axis).sqrt().copysign(axis[0]);
        axis[0] -= beside[rest - 1];
        let length = (dot(&axis, &axis) / 2.0).sqrt();
        if length == 0.0 {
            continue;
        }
        axis.iter_mut().for_each(|part| *part /= length);
        let (mut image, mut turned) = (vec![0.0; size - rest], vec![0.0; size]);
        for (row, &part) in (rest..).zip(&axis) {
            add(&mut image, &matrix[row * size + rest..], part);
            add(&mut turned, &vectors[row * size..], part);
        }
        let along = dot(&image, &axis);
        add(&mut image, &axis, -along / 2.0);
        for (row, (&part, &other)) in (rest..).zip(axis.iter().zip(&image)) {
            add(&mut matrix[row * size + rest..], &image, -part);
            add(&mut matrix[row * size + rest..], &axis, -other);
            add(&mut vectors[row * size..], &turned, -part);
        }
    }
    (matrix.into_iter().step_by(size + 1).collect(), beside)
}

/// QR steps with Wilkinson's shift, each of which chases a bulge down the unsettled block at the end.
fn diagonalise(values: &mut [f64], beside: &mut [f64], vectors: &mut [f64]) {
    let size = values.len();
    let rounding = 1e-16 * values.iter().chain(&*beside).fold(0.0, |largest, term| term.abs().max(largest));
    for _step in 0..30 * size {
        let Some(last) = beside[..size - 1].iter().rposition(|term| term.abs() > rounding) else { break };
        let first = beside[..last].iter().rposition(|term| term.abs() <= rounding).map_or(0, |settled| settled + 1);
        let (half, joint) = ((values[last] - values[last + 1]) / 2.0, beside[last]);
        let shift = values[last + 1] - joint * (joint / (half + libm::hypot(half, joint).copysign(half)));
        let (mut lead, mut bulge) = (values[first] - shift, beside[first]);
        for at in first..=last {
            let length = libm::hypot(lead, bulge);
            let (cosine, sine) = if length > 0.0 { (lead / length, bulge / length) } else { (1.0, 0.0) };
            if at > first {
                beside[at - 1] = length;
            }
            let turn = sine * (values[at + 1] - values[at]) + 2.0 * cosine * beside[at];
            (values[at], values[at + 1]) = (values[at] + sine * turn, values[at + 1] - sine * turn);
            beside[at] = cosine * turn - beside[at];
            if at < last {
                (lead, bulge) = (beside[at], sine * beside[at + 1]);
                beside[at + 1] *= cosine;
            }
            let (one, other) = vectors[at * size..][..2 * size].split_at_mut(size);
            for (x, y) in one.iter_mut().zip(other) {
                (*x, *y) = (cosine * *x + sine * *y, cosine * *y - sine * *x);
            }
        }
    }
}

impl Eigen {
    pub fn new(mut matrix: Vec<f64>, size: usize) -> Self {
        let mut vectors: Vec<f64> = (0..size * size).map(|at| f64::from(u8::from(at % (size + 1) == 0))).collect();
        if size >= LARGE {
            let (mut values, mut beside) = tridiagonal(matrix, size, &mut vectors);
            diagonalise(&mut values, &mut beside, &mut vectors);
            return Self { values, vectors };
        }
        for _sweep in 0..40 {
            let mut diagonal = true;
            for (p, q) in (0..size).flat_map(|p| (p + 1..size).map(move |q| (p, q))) {
                let (first, joint, second) = (matrix[p * size + p], matrix[p * size + q], matrix[q * size + q]);
                if joint.abs() <= 1e-17 * first.abs().sqrt() * second.abs().sqrt() {
                    continue;
                }
                diagonal = false;
                let lean = (second - first) / (2.0 * joint);
                let tangent = lean.signum() / (lean.abs() + (lean * lean + 1.0).sqrt());
                let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
                let rotate = |terms: &mut [f64], one: usize, other: usize| {
                    let (x, y) = (terms[one], terms[other]);
                    (terms[one], terms[other]) = (cosine * (x - tangent * y), cosine * (y + tangent * x));
                };
                for k in 0..size {
                    rotate(&mut vectors, p * size + k, q * size + k);
                    if k != p && k != q {
                        rotate(&mut matrix, p * size + k, q * size + k);
                        rotate(&mut matrix, k * size + p, k * size + q);
                    }
                }
                (matrix[p * size + p], matrix[q * size + q]) = (first - tangent * joint, second + tangent * joint);
                (matrix[p * size + q], matrix[q * size + p]) = (0.0, 0.0);
            }
            if diagonal {
                break;
            }
        }
        Self { values: matrix.into_iter().step_by(size + 1).collect(), vectors }
    }

    pub fn vectors(&self) -> impl Iterator<Item = &[f64]> {
        self.vectors.chunks(self.values.len().max(1))
    }

    pub fn inverse(&self) -> Vec<f64> {
        let size = self.values.len();
        let term =
            |at: usize| self.vectors().zip(&self.values).map(|(v, value)| v[at / size] * v[at % size] / value).sum();
        (0..size * size).map(term).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectors_and_values_give_back_the_matrix() {
        let full = |row: usize, column: usize| ((row * column + row + column) as f64).sin();
        let alike = |row: usize, column: usize| 1.0 + f64::from(u8::from(row == column));
        let diagonal = |row: usize, column: usize| if row == column { row as f64 - 3.0 } else { 0.0 };
        for (size, term) in
            [LARGE - 1, LARGE, 61].into_iter().flat_map(|size| [full, alike, diagonal].map(|term| (size, term)))
        {
            let found = Eigen::new((0..size * size).map(|at| term(at / size, at % size)).collect(), size);
            for (row, column) in (0..size * size).map(|at| (at / size, at % size)) {
                let parts = found.vectors().map(|vector| vector[row] * vector[column]);
                let (unit, whole) =
                    parts.zip(&found.values).fold((0.0, 0.0), |(a, b), (part, value)| (a + part, b + part * value));
                assert!((unit - f64::from(u8::from(row == column))).abs() < 1e-12);
                assert!((whole - term(row, column)).abs() < 1e-11);
            }
        }
    }
}
