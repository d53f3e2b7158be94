/** Strict TypeScript, compiled to CommonJS. */
export const compilerOptions = {
  module: 'commonjs',
  target: 'es2022',
  esModuleInterop: true,
  strict: true,
  skipLibCheck: true,
  types: ['node'],
};

export const withDecorators = { ...compilerOptions, experimentalDecorators: true, emitDecoratorMetadata: true };
