import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { type BuildOptions, build, type Plugin } from 'esbuild'
import { PACKAGE_ROOT } from '../lang/paths.js'
import { offersOf } from '../stdlib/index.js'
import { pluginFolders } from './plugins.js'

process.chdir(PACKAGE_ROOT)

const COMMON: BuildOptions = { bundle: true, metafile: true, target: 'es2022', minifySyntax: true, logLevel: 'warning' }
const FOR_ISOLATE: BuildOptions = { ...COMMON, platform: 'browser', minifyWhitespace: true }
const FOR_NODE: BuildOptions = {
  ...COMMON,
  platform: 'node',
  format: 'esm',
  splitting: true,
  // Bundled CommonJS packages still require Node's own modules.
  banner: {
    js: "import { createRequire as $createRequire } from 'node:module';const require=$createRequire(import.meta.url);",
  },
}

/** In the isolate, stdlib and each plugin exist once, and reach one another by name. */
const shareIndexes: Plugin = {
  name: 'share-indexes',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\..*\/index\.js$/ }, ({ path, resolveDir }) => {
      const name = /^(?:plugins[/\\])?([\w-]+)[/\\]index\.js$/.exec(relative('.', resolve(resolveDir, path)))?.[1]
      return name ? { path: name, external: true } : undefined
    })
  },
}

/** Ink imports its developer tools only when asked to, and they are not installed. */
const withoutDevtools: Plugin = {
  name: 'without-devtools',
  setup({ onLoad }) {
    onLoad({ filter: /[/\\]ink[/\\]build[/\\]devtools\.js$/ }, () => ({ contents: '' }))
  },
}

/** Importing one of Node's modules loads all that it could export; requiring it loads only what is used. */
const requireBuiltIns: Plugin = {
  name: 'require-built-ins',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'built-in' } : undefined,
    )
    onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({ contents: `module.exports = require('${path}')` }))
  },
}

function licences(inputs: readonly string[]): string {
  const folders = inputs.flatMap(
    (input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input.replace(/^\(disabled\):/, '')) ?? [],
  )
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`
  })
  return notices.join(`\n${'-'.repeat(78)}\n`)
}

rmSync('dist', { recursive: true, force: true })
const plugins = await pluginFolders()
const results = await Promise.all([
  build({
    ...FOR_ISOLATE,
    entryPoints: ['lang/isolate/runtime.ts'],
    outdir: 'dist/isolate',
    format: 'iife',
    globalName: 'runtime',
    // The runtime keeps the real Proxy; scripts get one that completion can recognise.
    banner: { js: "'use strict';const Proxy=globalThis.Proxy;" },
  }),
  build({
    ...FOR_ISOLATE,
    entryPoints: Object.fromEntries(plugins.map(({ name, entry }) => [name, entry])),
    outdir: 'dist/isolate',
    format: 'cjs',
    banner: { js: "'use strict';" },
    plugins: [shareIndexes],
  }),
  build({
    ...FOR_NODE,
    entryPoints: ['repl/main.ts'],
    outdir: 'dist/cli',
    minifyWhitespace: true,
    jsx: 'automatic',
    // Given fetch, Ink's layout engine would load Node's whole HTTP client to read its own inlined bytes.
    define: { 'process.env.NODE_ENV': '"production"', fetch: 'undefined' },
    plugins: [withoutDevtools, requireBuiltIns],
  }),
  build({
    ...COMMON,
    entryPoints: { index: 'index.ts', core: 'plugins/index.ts' },
    outdir: 'dist/library',
    platform: 'browser',
    format: 'esm',
    splitting: true,
    external: ['node:*'],
  }),
])
writeFileSync(
  'dist/isolate/plugins.json',
  JSON.stringify(plugins.map(({ name, plugin }) => ({ name, offers: offersOf(plugin) }))),
)
writeFileSync(
  'dist/THIRD-PARTY-LICENSES.txt',
  licences(results.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}))),
)
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.library.json'], { stdio: 'inherit' })
writeFileSync('dist/.built', '')
