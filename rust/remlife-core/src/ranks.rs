//! The plotting positions of rank regression.

use crate::table::LifeTable;

/// The age of each failure, and Benard's median position from Johnson's adjusted rank.
///
/// Counts must be whole, and the table free of truncation. Tied failures take successive ranks.
pub fn median_ranks(table: &LifeTable) -> [Vec<f64>; 2] {
    let (mut ages, mut positions, mut rank) = (Vec::new(), Vec::new(), 0.0);
    for ((&age, &failures), &at_risk) in table.ages.iter().zip(&table.failures).zip(&table.at_risk) {
        let increment = (table.units + 1.0 - rank) / (at_risk + 1.0);
        for _ in 0..failures as usize {
            rank += increment;
            ages.push(age);
            positions.push((rank - 0.3) / (table.units + 0.4));
        }
    }
    [ages, positions]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Ages;

    #[test]
    fn a_suspension_widens_the_later_steps() {
        let exits = Ages { ages: &[1.0, 2.0, 3.0, 3.0], count: None };
        let [ages, positions] = median_ranks(&LifeTable::build(exits, Some(&[1, 0, 1, 1]), Ages::default()).unwrap());
        assert_eq!(ages, [1.0, 3.0, 3.0]);
        for (position, rank) in positions.into_iter().zip([1.0, 7.0 / 3.0, 11.0 / 3.0]) {
            assert!((position - (rank - 0.3) / 4.4_f64).abs() < 1e-15);
        }
    }
}
