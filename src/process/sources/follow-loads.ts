import type { RuntimeFolder } from '../../disk/runtime-folder.js'
import type { Launch } from '../launch.js'
import { addImports, languageOf } from './imports.js'
import { LoadReport } from './load-report.js'
import type { Sources } from './sources.js'

/**
 * Changes a launch so that each module that its process loads is added to `sources`. Call `end` once the process has
 * stopped.
 */
export function followLoads(
  launch: Launch,
  sources: Sources | undefined,
  runtimeFolder: RuntimeFolder,
): { launch: Launch; end?: () => void } {
  const report = sources?.followsLoads && LoadReport.open(launch, runtimeFolder)
  if (!sources || !report) return { launch }
  const end = sources.follow(report, (module) => {
    try {
      // A load report lists neither the module's packages nor its missing imports, so scan for those.
      if (languageOf(module) === 'javascript') addImports(sources, module, 'javascript')
    } catch {
      // It has just been removed, which counts as a change.
    }
  })
  return { launch: { ...launch, env: report.env }, end }
}
