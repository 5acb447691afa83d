// What `rouse routes` prints, and the dashboard draws.

export interface Route {
  /** A decoded path, or for a rule, its pattern. */
  url: string
  /** The methods that a rule is limited to. */
  methods?: string[]
  hosts?: string[]
  kind: string
  /** The file, or where the rule sends the request. */
  target: string
  /** For an app: the host at which it is `/`, and what starts it. */
  ownHost?: string
  command?: string
  /** The rule's place in the config. */
  rule?: string
  problem?: string
}

export interface RouteList {
  routes: Route[]
  truncated: boolean
}
