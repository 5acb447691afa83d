import { defineConfig } from 'vitest/config'
import { common } from '../vitest.config.js'

export default defineConfig({
  test: { ...common, include: ['e2e/soak/soak.ts'], disableConsoleIntercept: true },
})
