//! Makes a failing input smaller while it goes on failing.

/// Removes items from `input` for as long as `fails` stays true. No single item can be taken from
/// the result without the failure going away.
pub fn shrink<T: Clone>(input: Vec<T>, mut fails: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let trial = |items: Vec<T>| if fails(&items) { Trial::Taken(items) } else { Trial::Rejected };
    simplest(input, |items| Box::new(without_chunks(items)), trial)
}

/// What has become of a candidate.
pub enum Trial<T> {
    /// It fails as the last one did, and so takes its place.
    Taken(T),
    Rejected,
    /// No further one is worth the work.
    GiveUp,
}

/// Moves from `best` to the first of its `candidates` that is taken, until none is.
pub fn simplest<T, C>(
    mut best: T,
    candidates: impl Fn(&T) -> Box<dyn Iterator<Item = C> + '_>,
    mut trial: impl FnMut(C) -> Trial<T>,
) -> T {
    loop {
        let next =
            candidates(&best).map(&mut trial).find(|trial| !matches!(trial, Trial::Rejected));
        let Some(Trial::Taken(simpler)) = next else { return best };
        best = simpler;
    }
}

/// `items` with one chunk left out: all of it, each half, each quarter, and so on to each item.
pub fn without_chunks<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let halve = |&size: &usize| (size > 1).then(|| size.div_ceil(2));
    let sizes = std::iter::successors(Some(items.len()).filter(|&size| size > 0), halve);
    sizes.flat_map(move |size| {
        // What follows the failure matters least, so start from the end.
        let starts = (0..items.len()).step_by(size).rev();
        starts.map(move |start| [&items[..start], &items[items.len().min(start + size)..]].concat())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_only_what_the_failure_needs() {
        let fails = |items: &[u32]| items.contains(&17) && items.contains(&803);
        assert_eq!(super::shrink((0..1000).collect(), fails), [17, 803]);
    }
}
