import { defineConfig } from 'vitest/config'
import { common, maxWorkers } from './vitest.config.js'

/** Tests against programs that others wrote, which need more system packages and more time. */
export default defineConfig({
  test: {
    ...common,
    maxWorkers,
    include: ['e2e/apps/**/*.test.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 30_000 } },
  },
})
