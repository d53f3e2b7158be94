// jest gives this module to every file in its sandbox. It is no dependency of ours, so these are the parts that we use.
declare module '@jest/globals' {
  export const jest: {
    isolateModules(action: () => void): void;
    isolateModulesAsync(action: () => Promise<void>): Promise<void>;
    requireActual(id: string): unknown;
    unstable_mockModule(id: string, factory: () => object, options: { virtual: boolean }): void;
  };
}
