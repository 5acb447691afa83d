/** The config keys that choose a port. They are also the names of the sockets that systemd passes in. */
export type PortSetting = 'port' | 'httpPort'

/** Descriptors 0 to 2 are the standard streams. See sd_listen_fds(3). */
const FIRST_DESCRIPTOR = 3

const passed: Record<PortSetting, number[]> = { port: [], httpPort: [] }

/** Makes the next server listen on the sockets that systemd opened for this process, if there are any. */
export function adoptPassedSockets(): void {
  const { LISTEN_PID, LISTEN_FDS, LISTEN_FDNAMES = '' } = process.env
  // The sockets are for this process alone, so its children must not hear of them.
  for (const name of ['LISTEN_PID', 'LISTEN_FDS', 'LISTEN_FDNAMES']) delete process.env[name]
  if (Number(LISTEN_PID) !== process.pid) return
  const names = LISTEN_FDNAMES.split(':')
  for (let i = 0; i < Number(LISTEN_FDS); i++) {
    const name = names[i]
    if (name !== 'port' && name !== 'httpPort')
      throw new Error('Each socket that systemd passes in needs FileDescriptorName=port or httpPort.')
    passed[name].push(FIRST_DESCRIPTOR + i)
  }
}

/** The descriptors of the adopted sockets for one setting. Each is given out only once. */
export function takePassedSockets(setting: PortSetting): number[] {
  return passed[setting].splice(0)
}
