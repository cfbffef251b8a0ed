//! Large buffers, and their division among threads.

/// An empty vector with room for `len` items, on huge pages where the system offers them.
///
/// Faulting in ordinary pages costs more than sorting what they hold.
pub fn reserve<T>(len: usize) -> Vec<T> {
    let buffer = Vec::<T>::with_capacity(len);
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 4096;
        const WORTHWHILE: usize = 4 << 20;
        let bytes = len * size_of::<T>();
        if bytes >= WORTHWHILE {
            let start = buffer.as_ptr() as usize;
            let aligned = start.next_multiple_of(PAGE);
            // SAFETY: the range lies in the allocation, and this advice never changes its contents.
            unsafe { libc::madvise(aligned as *mut _, bytes - (aligned - start), libc::MADV_HUGEPAGE) };
        }
    }
    buffer
}

pub fn zeros<T: Clone + Default>(len: usize) -> Vec<T> {
    let mut buffer = reserve(len);
    buffer.resize(len, T::default());
    buffer
}

/// Cuts `slice` into consecutive parts of the given lengths.
pub fn split<T>(mut slice: &mut [T], lengths: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    let cut = |length| {
        let (part, rest) = std::mem::take(&mut slice).split_at_mut(length);
        slice = rest;
        part
    };
    lengths.into_iter().map(cut).collect()
}

/// Asks for a cache line that will soon be needed. The processor follows only a few streams by itself.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T1);
    }
    let _ = address;
}
