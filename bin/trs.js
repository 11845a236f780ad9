#!/usr/bin/env -S node --no-node-snapshot
// isolated-vm needs this flag. The first line passes it; if node was started some other way, start it again.
const FLAG = '--no-node-snapshot'

if (process.execArgv.includes(FLAG) || process.env.NODE_OPTIONS?.includes(FLAG)) {
  await import(new URL('../dist/cli/main.js', import.meta.url).href)
} else {
  const { spawn } = await import('node:child_process')
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, ...process.argv.slice(1)], { stdio: 'inherit' })
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']))
    process.on(signal, () => child.kill(signal))
  child.on('exit', (status, signal) => {
    if (signal) {
      process.removeAllListeners(signal)
      process.kill(process.pid, signal)
    }
    process.exitCode = status ?? 1
  })
}
