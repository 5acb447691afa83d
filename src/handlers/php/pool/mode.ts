import type { PoolPlan } from '../launch.js'
import type { Handshake } from './handshake.js'

/**
 * How php-cgi is started. Probing it beforehand would slow the first page, so Rouse guesses, and starts it again if the
 * handshake shows that the guess was wrong.
 */
export interface Mode {
  /**
   * Whether php-cgi forks workers. Behind a wrapper script this is 'untried' until a handshake shows that the script
   * uses `exec` and passes PHP_FCGI_CHILDREN on. Otherwise the workers would be in another process group, which Rouse
   * could not stop.
   */
  forks: boolean | 'untried'
  preloads: boolean
}

export function initialMode({ mayFork, isWrapped }: PoolPlan): Mode {
  return { forks: mayFork && (isWrapped ? 'untried' : true), preloads: true }
}

/** Returns the mode to restart in, or undefined if `mode` is right. `leader` is the process that Rouse started. */
export function correctedMode(mode: Mode, handshake: Handshake, leader: number): Mode | undefined {
  const { pid, children, isPreloaded } = handshake
  const forks =
    mode.forks === 'untried' ? pid === leader && children === '0' : mode.forks && pid > 0 && pid !== leader
  const preloads = mode.preloads && isPreloaded
  return forks === (mode.forks === true) && preloads === mode.preloads ? undefined : { forks, preloads }
}
