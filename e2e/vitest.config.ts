import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export const maxWorkers = 4

/** The settings of every kind of test run. */
export const common = {
  root: fileURLToPath(new URL('..', import.meta.url)),
  tags: [{ name: 'long', description: 'Takes over a second. `npm run test:long` runs these.' }],
  // Tests start real processes, maybe on a small and busy machine. These limits only catch hangs.
  testTimeout: 90_000,
  hookTimeout: 90_000,
  // Node loads the built library itself, as it does for users, and only once in each worker.
  server: { deps: { external: [/\/dist\//] } },
}

/** These mock modules, or test what the library keeps for its whole process, so each file needs a new process. */
const ISOLATED = ['src/**/*.test.ts', 'e2e/package/library*.test.ts', 'e2e/rules/slow-regex.test.ts']

export default defineConfig({
  test: {
    root: common.root,
    tags: common.tags,
    maxWorkers,
    projects: [
      {
        test: {
          ...common,
          name: 'e2e',
          include: ['e2e/**/*.test.ts'],
          exclude: ['e2e/apps/**', ...ISOLATED],
          isolate: false,
          setupFiles: ['e2e/harness/reset.ts'],
        },
      },
      { test: { ...common, name: 'isolated', include: ISOLATED } },
    ],
  },
})
