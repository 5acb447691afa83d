import { expect, test } from 'vitest'
import { serveInProcess } from '../../harness/index.js'
import { refusingResponder } from './responder.js'

test.each([0, 200_000])('a responder that closes after %i bytes of an upload is heard', async (patience) => {
  const { to } = await refusingResponder(patience)
  const rouse = await serveInProcess({}, { config: { rules: [{ fastcgi: to }] } })
  for (let i = 0; i < 20; i++) {
    const reply = await rouse.request('/a.php', {
      method: 'POST',
      body: Buffer.alloc(i % 2 ? 900_000 : 3 << 20),
    })
    expect(reply).toMatchObject({ status: 413, text: 'too large' })
  }
})
