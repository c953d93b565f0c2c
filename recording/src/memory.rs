//! Memory for the samples of a long recording.

/// Zeros, in large pages where the system gives them on request.
///
/// With small pages, the faults on first use take a third of the time to read or simulate a
/// recording.
pub(crate) fn zeros(count: usize) -> Vec<f32> {
    #[allow(unused_mut, reason = "only Linux takes the advice")]
    let mut values = vec![0.0; count];
    #[cfg(target_os = "linux")]
    {
        const LARGE_PAGE_VALUES: usize = (2 << 20) / size_of::<f32>();
        let skipped = values
            .as_ptr()
            .align_offset(LARGE_PAGE_VALUES * size_of::<f32>())
            .min(count);
        let pages =
            &mut values[skipped..][..(count - skipped) / LARGE_PAGE_VALUES * LARGE_PAGE_VALUES];
        if !pages.is_empty() {
            // SAFETY: the range is whole pages of our own allocation, and this advice changes no
            // content.
            #[allow(unsafe_code)]
            unsafe {
                libc::madvise(
                    pages.as_mut_ptr().cast(),
                    size_of_val(pages),
                    libc::MADV_HUGEPAGE,
                )
            };
        }
    }
    values
}
