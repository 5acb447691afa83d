# One task for each npm script. The logic lives in package.json and scripts/.
version: "3"

tasks:
  start:
    desc: Install what is missing, build, and serve examples/
    cmd: npm run start -- {{.CLI_ARGS}}
  build:
    desc: Build dist/
    cmd: npm run build -- {{.CLI_ARGS}}
  test:
    desc: Install what is missing, build, and run the tests
    cmd: npm run test -- {{.CLI_ARGS}}
  test:unit:
    desc: Run only the unit and property tests
    cmd: npm run test:unit -- {{.CLI_ARGS}}
  test:e2e:
    desc: Run only the end-to-end tests
    cmd: npm run test:e2e -- {{.CLI_ARGS}}
  test:long:
    desc: Run the tests that take over a second each
    cmd: npm run test:long -- {{.CLI_ARGS}}
  test:all:
    desc: Run the quick and the long tests together
    cmd: npm run test:all -- {{.CLI_ARGS}}
  test:portable:
    desc: Run the lifecycle and PHP tests without /proc, to simulate macOS
    cmd: npm run test:portable -- {{.CLI_ARGS}}
  test:apps:
    desc: Install WordPress, nginx and other real programs, and test against them
    cmd: npm run test:apps -- {{.CLI_ARGS}}
  test:released:
    desc: Run the end-to-end tests of the last release against this build
    cmd: npm run test:released -- {{.CLI_ARGS}}
  soak:
    desc: Save and kill scripts under load, and fail on a lost request or a leak
    cmd: npm run soak -- {{.CLI_ARGS}}
  bench:
    desc: Measure Rouse against other servers
    cmd: npm run bench -- {{.CLI_ARGS}}
  check:
    desc: Check formatting, lint rules and types
    cmd: npm run check -- {{.CLI_ARGS}}
  format:
    desc: Format the code and apply safe lint fixes
    cmd: npm run format -- {{.CLI_ARGS}}
  prepare:
    desc: Build, as npm does before it packs or installs from git
    cmd: npm run prepare -- {{.CLI_ARGS}}
