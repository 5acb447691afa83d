import { afterAll, beforeEach } from 'vitest'

type Step = () => unknown

const fileSteps: Step[] = []
let currentSteps = fileSteps

/** Runs `step` when the test ends, or outside a test when the file ends. The last one added runs first. */
export function cleanUp(step: Step) {
  currentSteps.push(step)
}

async function unwind(steps: Step[]) {
  const step = steps.pop()
  if (!step) return
  try {
    await step()
  } finally {
    await unwind(steps)
  }
}

beforeEach(() => {
  const testSteps: Step[] = []
  currentSteps = testSteps
  return async () => {
    await unwind(testSteps)
    currentSteps = fileSteps
  }
})

afterAll(() => unwind(fileSteps))
