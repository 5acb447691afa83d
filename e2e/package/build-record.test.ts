import { expect, test } from 'vitest'
import { buildIfOutdated } from '../../scripts/build-record.mjs'
import { cleanUp, makeSite, type Site } from '../harness/index.js'

/** A project that has been built once. `builds()` asks for a build, and says whether one was made. */
function builtProject() {
  const project = makeSite({ 'src/a/b.ts': 'one', 'scripts/build.mjs': 'one', 'package.json': '{}' })
  const folder = process.cwd()
  process.chdir(project.root)
  cleanUp(() => process.chdir(folder))
  const builds = () => {
    let hasBuilt = false
    buildIfOutdated(() => {
      project.write('dist/cli.cjs', 'built')
      hasBuilt = true
    })
    return hasBuilt
  }
  expect(builds()).toBe(true)
  return { project, builds }
}

test.for<[string, (project: Site) => void]>([
  ['a source file is edited', (project) => project.write('src/a/b.ts', 'two')],
  ['a source file is added', (project) => project.write('src/c.ts')],
  ['a source file is removed', (project) => project.remove('src/a')],
  ['the build script is edited', (project) => project.write('scripts/build.mjs', 'two')],
  ['a package is installed', (project) => project.write('node_modules/.package-lock.json')],
  ['the output is edited', (project) => project.write('dist/cli.cjs', 'BUILT')],
  ['the output is removed', (project) => project.remove('dist')],
])('a build is skipped until %s', ([, change]) => {
  const { project, builds } = builtProject()
  expect(builds()).toBe(false)
  change(project)
  expect(builds()).toBe(true)
  expect(builds()).toBe(false)
})
