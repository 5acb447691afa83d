/** Holds vitest's JSON report against the expected differences. Any other failure is a fault, and so is a listed test that passes. */
export function compare({ testResults }, differences) {
  const outcome = { passed: 0, differed: 0, faults: [] }
  if (testResults.length === 0) outcome.faults.push('No test ran.')
  for (const { name: path, status, message, assertionResults } of testResults) {
    const file = path.slice(path.lastIndexOf('/e2e/') + 1)
    const listed = new Set(differences.flatMap(({ tests }) => tests[file] ?? []))
    const failed = new Set()
    for (const { fullName, status } of assertionResults) {
      if (status === 'passed') outcome.passed++
      if (status !== 'failed') continue
      failed.add(fullName)
      if (listed.has(fullName)) outcome.differed++
      else outcome.faults.push(`Broken: ${file}: ${fullName}`)
    }
    for (const title of listed)
      if (!failed.has(title)) outcome.faults.push(`Listed, but did not differ: ${file}: ${title}`)
    if (status === 'failed' && (message || failed.size === 0))
      outcome.faults.push(`Could not run: ${file}: ${message}`)
  }
  return outcome
}
