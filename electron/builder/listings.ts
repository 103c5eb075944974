import { BuiltProgram, programNames } from '../../toolchain';
import type { BuilderContract, BuilderEvents } from '../contract/builder';
import type { Service } from '../contract/define';
import type { Context } from '../serving/utility-process';

export function listingsService({
  host,
}: Context<BuilderEvents>): Service<BuilderContract['listings']> {
  const open = async (name: string) => new BuiltProgram(await host.products.get(), name);
  return {
    programs: async () => programNames(await host.products.get()),
    text: async (name) => (await open(name)).listing(),
    places: async (name, text) => (await open(name)).placesIn(text),
  };
}
