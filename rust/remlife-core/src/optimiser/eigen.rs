//! Eigenvalues of a small symmetric matrix, by Jacobi's rotations.
//!
//! They keep the digits of small eigenvalues beside large ones, and give the same bits on every processor.

pub struct Eigen {
    pub values: Vec<f64>,
    /// One eigenvector after another.
    vectors: Vec<f64>,
}

impl Eigen {
    pub fn new(mut matrix: Vec<f64>, size: usize) -> Self {
        let mut vectors: Vec<f64> = (0..size * size).map(|at| f64::from(u8::from(at % (size + 1) == 0))).collect();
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
