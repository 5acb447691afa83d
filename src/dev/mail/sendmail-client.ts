// What PHP's mail() runs. It copies the message from standard input to the socket that its argument names.
import { connect } from 'node:net'

let answer = ''
process.stdin
  .pipe(connect(process.argv[2] as string))
  .on('data', (chunk) => {
    answer += chunk
  })
  .on('error', ({ message }) => {
    answer = message
  })
  .on('close', () => {
    if (answer === 'ok') return
    console.error(`Rouse did not take the mail. ${answer}`)
    process.exit(1)
  })
