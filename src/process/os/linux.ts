import type { Kernel } from './kernel.js'
import { remainingProcessQuota } from './process-limits.js'
import * as procfs from './procfs.js'

export const linux: Kernel = {
  refusesWhenBacklogIsFull: false,
  sharesPorts: false,
  liveMembers: procfs.liveMembers,
  memoryOf: async (groups) => procfs.residentBytes(groups),
  groupListensOn: procfs.groupListensOn,
  listenersOf: async (group) => procfs.listenersOf(group),
  processesListeningOn: async (port, group) => procfs.processesListeningOn(port, group),
  describeTree: async (leader) => procfs.describeTree(leader),
  portsHeldBy: procfs.portsHeldBy,
  hasCrashed: ({ exit, pid }) => Boolean(exit ?? procfs.exitOf(pid)),
  isEnding: procfs.isEnding,
  remainingProcessQuota,
  parents: procfs.parents,
}
