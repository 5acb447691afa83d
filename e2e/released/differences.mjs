/**
 * The tests of the last release that are expected to fail today, because they assert a result that has been corrected.
 * `row` is text from the one row of docs/upgrading.md that tells users about it. `tests` has the titles, by file.
 */
export const DIFFERENCES = []
