//! Runs a formula that Python has traced and differentiated, on batches of rows.
//!
//! What does not depend on the row is computed once, in `setup`, and copied across the lanes.

pub mod special;

use crate::simd::vectorised;
use special::GammaHazards;

/// The rows in a batch: few enough for every register to stay in the nearest cache.
pub const WIDTH: usize = 64;

macro_rules! operations {
    ($($variant:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Operation { $($variant),* }

        impl Operation {
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

operations! {
    Add "add"
    Subtract "subtract"
    Multiply "multiply"
    Negative "negative"
    Reciprocal "reciprocal"
    Less "less"
    LessEqual "less_equal"
    Where "where"
    Sqrt "sqrt"
    Exp "exp"
    Expm1 "expm1"
    Log "log"
    Log1p "log1p"
    LogAddExp "logaddexp"
    LogOneMinusExp "log_one_minus_exp"
    NormalCumulativeHazard "normal_cumulative_hazard"
    LogMills "log_mills"
    NormalMrl "normal_mrl"
    ScaledEi "scaled_ei"
    LogGamma "log_gamma"
    Digamma "digamma"
    Trigamma "trigamma"
    GammaCumulativeHazard "gamma_cumulative_hazard"
    GammaShapeSlope "gamma_shape_slope"
    GammaShapeCurvature "gamma_shape_curvature"
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub target: usize,
    pub operands: [usize; 3],
}

/// The scalar registers start with the inputs and then the constants; the batch registers, with the columns.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub inputs: usize,
    pub constants: Vec<f64>,
    pub setup: Vec<Instruction>,
    /// The scalar register that is zero where the inputs are not allowed.
    pub guard: usize,
    /// Each scalar register that the rows use, with its batch register.
    pub broadcasts: Vec<(usize, usize)>,
    pub rows: Vec<Instruction>,
    pub registers: usize,
    pub outputs: Vec<usize>,
}

impl Program {
    fn scalars(&self) -> usize {
        self.inputs + self.constants.len() + self.setup.len()
    }

    /// Whether every register that it names exists.
    pub fn is_sound(&self) -> bool {
        let within = |instructions: &[Instruction], count: usize| {
            instructions.iter().all(|each| each.target < count && each.operands.iter().all(|&at| at < count))
        };
        within(&self.setup, self.scalars())
            && within(&self.rows, self.registers)
            && self.guard < self.scalars()
            && self.registers >= 2
            && self.broadcasts.iter().all(|&(from, to)| from < self.scalars() && to < self.registers)
            && self.outputs.iter().all(|&at| at < self.registers)
    }

    /// The batch registers, ready for their columns; `None` where the inputs are not allowed.
    pub fn prepare<const ROWS: usize>(&self, inputs: &[f64]) -> Option<Vec<[f64; ROWS]>> {
        let mut scalars: Vec<[f64; 1]> = inputs.iter().chain(&self.constants).map(|&value| [value]).collect();
        scalars.resize(self.scalars(), [0.0]);
        execute(&self.setup, &mut scalars);
        (scalars[self.guard] != [0.0]).then(|| {
            let mut registers = vec![[0.0; ROWS]; self.registers];
            self.broadcasts.iter().for_each(|&(from, to)| registers[to].fill(scalars[from][0]));
            registers
        })
    }

    /// One operation on the first column, or for a gamma law on the one input and that column.
    pub fn of_one(operation: Operation) -> Self {
        let operands = if operation == Operation::GammaCumulativeHazard { [1, 0, 0] } else { [0; 3] };
        Self {
            inputs: 1,
            constants: vec![1.0],
            guard: 1,
            broadcasts: vec![(0, 1)],
            rows: vec![Instruction { operation, target: 0, operands }],
            registers: 2,
            outputs: vec![0],
            ..Self::default()
        }
    }

    /// Each output at each age, for a program of one column; NaN where the inputs are not allowed.
    pub fn evaluate(&self, inputs: &[f64], ages: &[f64]) -> Vec<Vec<f64>> {
        let mut results = vec![vec![f64::NAN; ages.len()]; self.outputs.len()];
        let Some(mut registers) = self.prepare::<WIDTH>(inputs) else { return results };
        for (batch, start) in ages.chunks(WIDTH).zip((0..).step_by(WIDTH)) {
            registers[0].fill(batch[0]);
            registers[0][..batch.len()].copy_from_slice(batch);
            self.run(&mut registers);
            for (result, &output) in results.iter_mut().zip(&self.outputs) {
                result[start..start + batch.len()].copy_from_slice(&registers[output][..batch.len()]);
            }
        }
        results
    }

    #[inline(never)]
    pub fn run<const ROWS: usize>(&self, registers: &mut [[f64; ROWS]]) {
        vectorised!(execute(&self.rows, registers));
    }
}

#[inline(always)]
fn execute<const LANES: usize>(instructions: &[Instruction], registers: &mut [[f64; LANES]]) {
    let mut gamma = GammaHazards::new();
    for &Instruction { operation, target, operands } in instructions {
        let (first, second) = (&registers[operands[0]], &registers[operands[1]]);
        macro_rules! each {
            (|$x:ident, $y:ident| $value:expr) => {{
                let mut result = [0.0; LANES];
                for lane in 0..LANES {
                    let ($x, $y) = (first[lane], second[lane]);
                    result[lane] = $value;
                }
                registers[target] = result;
            }};
            ($function:expr) => {
                each!(|x, _y| $function(x))
            };
        }
        match operation {
            Operation::Add => each!(|x, y| x + y),
            Operation::Subtract => each!(|x, y| x - y),
            // Zero times anything is zero: a term that has vanished has no slope, however steep its factor.
            Operation::Multiply => each!(|x, y| if (x == 0.0) | (y == 0.0) { 0.0 } else { x * y }),
            Operation::Negative => each!(|x, _y| -x),
            Operation::Reciprocal => each!(f64::recip),
            Operation::Less => each!(|x, y| if x < y { 1.0 } else { 0.0 }),
            Operation::LessEqual => each!(|x, y| if x <= y { 1.0 } else { 0.0 }),
            Operation::Where => {
                let mut result = registers[operands[2]];
                for lane in 0..LANES {
                    result[lane] = if first[lane] != 0.0 { second[lane] } else { result[lane] };
                }
                registers[target] = result;
            }
            Operation::Sqrt => each!(f64::sqrt),
            Operation::Exp => each!(special::exp),
            Operation::Expm1 => each!(special::expm1),
            Operation::Log => each!(special::ln),
            Operation::Log1p => each!(special::ln_1p),
            Operation::LogAddExp => each!(|x, y| special::log_add_exp(x, y)),
            Operation::LogOneMinusExp => each!(special::log_one_minus_exp),
            Operation::NormalCumulativeHazard => each!(special::normal_cumulative_hazard),
            Operation::LogMills => each!(special::log_mills),
            Operation::NormalMrl => registers[target] = special::normal_mrl(first),
            Operation::ScaledEi => registers[target] = special::scaled_ei(first),
            Operation::LogGamma => registers[target] = first.map(libm::lgamma),
            Operation::Digamma => registers[target] = first.map(|x| special::polygammas(x)[0]),
            Operation::Trigamma => registers[target] = first.map(|x| special::polygammas(x)[1]),
            Operation::GammaCumulativeHazard | Operation::GammaShapeSlope | Operation::GammaShapeCurvature => {
                let order = operation as usize - Operation::GammaCumulativeHazard as usize;
                registers[target] = gamma.at(first[0], second)[order];
            }
        }
    }
}
