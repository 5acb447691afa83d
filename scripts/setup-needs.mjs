const toRunExamples = [
  { program: 'php-cgi', apt: ['php-cgi'], brew: ['php'] },
  { program: 'python3', apt: ['python3'], brew: ['python'] },
]

const toRunTests = [
  ...toRunExamples,
  { program: 'cc', apt: ['gcc', 'libc6-dev'] },
  { program: 'git', apt: ['git'], brew: ['git'] },
  { program: 'ps', apt: ['procps'] },
]

/** What the system must have for each purpose, in the form that `installMissing` takes. */
export const NEEDS = { start: toRunExamples, test: toRunTests }
