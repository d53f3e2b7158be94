// Real projects, installed by real package managers. Each has caches of its own, and takes its registry from npm.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { project, root } from '../test/support/project.js';

const tools = join(root, 'managers/node_modules');
const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();

export const MANAGERS = {
  yarn: {
    command: join(tools, '@yarnpkg/cli-dist/bin/yarn.js'),
    files: { 'yarn.lock': '' },
    env: (home) => ({
      YARN_NODE_LINKER: 'pnp',
      YARN_GLOBAL_FOLDER: home,
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
      YARN_ENABLE_TELEMETRY: '0',
    }),
    node: ['node'],
  },
  pnpm: {
    command: join(tools, 'pnpm/bin/pnpm.mjs'),
    files: {},
    env: (home) => ({
      XDG_CACHE_HOME: home,
      XDG_DATA_HOME: home,
      XDG_STATE_HOME: home,
      PNPM_CONFIG_REGISTRY: registry,
      PNPM_CONFIG_UPDATE_NOTIFIER: 'false',
    }),
    node: ['exec', 'node'],
  },
};

/** A project in which nothing is installed yet. */
export function managedProject(name, files) {
  const manager = MANAGERS[name];
  const p = project({ ...manager.files, ...files });
  rmSync(p.path('node_modules'), { recursive: true, force: true });
  const home = project({}).path('home');
  const manage = (args, env) =>
    p.node([manager.command, ...args], { env: { ...manager.env(home), ...env }, timeout: 600_000 });
  return {
    ...p,
    manage,
    add(...packages) {
      const { status, output } = manage(['add', '-D', ...packages]);
      assert.equal(status, 0, output);
    },
    /** Node, as the manager starts it for a script. */
    node: (args, env) => manage([...manager.node, ...args], env),
  };
}
