import { installOnce } from './packages.js'

/** Returns a node_modules with the tools that run several servers, and two servers for them to run. */
export function installWorkspaceTools() {
  return installOnce('workspace-tools', {
    concurrently: '9.2.1',
    'npm-run-all': '4.1.5',
    turbo: '2.11.14',
    pnpm: '10.34.10',
    yarn: '1.22.22',
    vite: '7.3.1',
    express: '5.1.0',
  })
}
