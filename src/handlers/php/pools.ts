import type { Variables } from '../../process/environment.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import type { User } from '../../process/os/users.js'
import type { Fleet } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { SendmailSetting } from './ini.js'
import { type PoolPlan, phpPlan } from './launch.js'
import { WorkerPool } from './pool/worker-pool.js'
import type { PhpVersion } from './version.js'

/** Each edit of a three-letter variable leaves a pool behind, which a long `idleTimeout` would keep. */
const MAX_POOLS_WITH_VARIABLES = 16

/**
 * All the PHP pools of a site. There is one for each combination of user, PHP version, ini settings and three-letter
 * variables. php-cgi takes ini settings, such as those from .htaccess files, only when it starts. Three-letter
 * variables must be in its environment, because getenv() cannot find them in a FastCGI request: PHP's hash function
 * reads a fourth letter.
 */
export class PhpPools implements Fleet {
  readonly #plain = new Map<number | string | undefined, WorkerPool>()
  readonly #withVariables = new Map<string, WorkerPool>()

  /** The development tools set this, to catch mail. */
  sendmailFor: ((user: User | undefined) => SendmailSetting | undefined) | undefined

  constructor(private readonly supervisor: Supervisor) {}

  get members(): WorkerPool[] {
    return [...this.#plain.values(), ...this.#withVariables.values()]
  }

  reconfigure(): void {
    for (const pool of this.members) pool.reconfigure()
  }

  poolFor(user: User | undefined, dotenv: Variables, version?: PhpVersion, ini?: Variables): WorkerPool {
    if (this.supervisor.isClosed) throw shuttingDown()
    const short = Object.keys(dotenv)
      .filter((name) => name.length === 3)
      .map((name): [string, string] => [name, dotenv[name] as string])
    const owner = version ? `${user?.uid} ${version.program}` : user?.uid
    if (short.length === 0 && !ini) {
      const pool = this.#plain.get(owner) ?? this.#create(user, {}, version)
      this.#plain.set(owner, pool)
      return pool
    }
    const key = JSON.stringify([owner, short, ini])
    if (!this.#withVariables.has(key)) this.#makeRoom()
    const pool = this.#withVariables.get(key) ?? this.#create(user, Object.fromEntries(short), version, ini)
    // The map is kept in order of last use.
    this.#withVariables.delete(key)
    this.#withVariables.set(key, pool)
    return pool
  }

  #create(
    user: User | undefined,
    env: Variables,
    version: PhpVersion | undefined,
    ini?: Variables,
  ): WorkerPool {
    const name = ['php', version?.number, user?.uid && user.name].filter(Boolean).join(':')
    const identity = { name, user, env, ini, command: version?.program }
    const plan = (): PoolPlan => ({
      ...phpPlan(this.supervisor.config, identity),
      sendmail: this.sendmailFor?.(user),
    })
    return new WorkerPool(name, plan, this.supervisor.host)
  }

  #makeRoom(): void {
    for (const [key, pool] of this.#withVariables)
      if (pool.instances.size === 0) this.#withVariables.delete(key)
    for (const pool of [...this.#withVariables.values()].slice(0, 1 - MAX_POOLS_WITH_VARIABLES))
      void pool.stop()
  }
}
