// Installs and builds what is missing or stale. It is plain JavaScript because it runs before anything is installed.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const SOURCES = ['index.ts', 'lang', 'plugins', 'repl', 'scripts', 'stdlib', 'package.json']

/**
 * @param {string} path
 * @returns {number} When anything in it last changed; 0 if it is absent.
 */
function newest(path) {
  const stats = statSync(path, { throwIfNoEntry: false })
  const within = stats?.isDirectory() ? readdirSync(path).map((name) => newest(join(path, name))) : []
  return Math.max(stats?.mtimeMs ?? 0, ...within)
}

/**
 * @param {string} announcement
 * @param {string} command
 * @returns {void}
 */
function run(announcement, command) {
  console.error(announcement)
  // Standard input and output stay free for the command that the user asked for.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
if (!existsSync('node_modules/.bin/tsx')) {
  run('Installing dependencies. Compiling isolated-vm takes a minute or two.', 'npm ci --include=dev')
}
if (Math.max(...SOURCES.map(newest)) > newest('dist/.built')) run('Building trs.', 'npm run --silent build')
