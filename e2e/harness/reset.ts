// Runs before each end-to-end test file. A worker process runs many files, since starting one for each is slow.
import { afterAll, vi } from 'vitest'

// Each file gets its own copy of the harness and the other helpers, with their hooks and their state.
// Packages and dist/ stay loaded.
vi.resetModules()

afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals()
})
