// The parts of Vite's and vitest's interfaces that the plugin uses. Neither is a dependency of ours.
import type { SourceMapPayload } from 'node:module';

export interface Resolver {
  resolveId(specifier: string, importer: string): Promise<{ id: string } | null>;
}

export interface UserConfig {
  plugins?: unknown[];
  test?: {
    projects?: unknown[];
    server?: { deps?: { external?: (string | RegExp)[]; inline?: true | (string | RegExp)[] | undefined } };
  };
}

export interface VitestContext {
  vitest: { onClose(listener: () => void): void };
  project: {
    config: {
      root: string;
      setupFiles: string[];
      browser?: { enabled?: boolean };
      experimental?: { viteModuleRunner?: boolean };
    };
    vite: {
      config: { server: { fs: { allow: string[] } } };
      environments: Record<string, { pluginContainer: Resolver } | undefined>;
    };
    provide(key: string, value: unknown): void;
  };
  defineCacheKeyGenerator?(generator: (file: { id: string }) => string): void;
  experimental_defineCacheKeyGenerator?: VitestContext['defineCacheKeyGenerator'];
}

export interface TransformContext {
  environment: { name: string; pluginContainer: Resolver };
  /** From Vite 7 on. */
  meta: { viteVersion?: string };
  getCombinedSourcemap(): SourceMapPayload;
}
