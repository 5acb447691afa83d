// Node.js loads this into each project, on a system whose resolver does not know the names below `localhost`.
// RFC 6761, section 6.3, says that they all stand for the loopback address.
import dns from 'node:dns'

const BELOW_LOCALHOST = /\.localhost\.?$/i

for (const api of [dns, dns.promises]) {
  api.lookup = new Proxy(api.lookup, {
    apply: (lookup, self, [name, ...rest]) =>
      Reflect.apply(lookup, self, [BELOW_LOCALHOST.test(name) ? 'localhost' : name, ...rest]),
  })
}
