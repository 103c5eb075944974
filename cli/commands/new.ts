import { type Command, Option } from 'commander';
import { LAB_IDS, startLab } from '../../labs';
import { type Starter, STARTERS } from '../../workspace';

export function defineNew(program: Command): void {
  program
    .command('new')
    .description('write a starter xv6 into a new or empty folder')
    .argument('<DIR>')
    .addOption(
      new Option('--arch <ARCH>', 'for which machine').choices(STARTERS).default(STARTERS[0]),
    )
    .option('--solved', "with the lab's worked solution applied")
    .addOption(new Option('--lab <LAB>', 'whose solution').choices(LAB_IDS).default(LAB_IDS[0]))
    .action(
      async (
        folder: string,
        { arch, ...options }: { arch: Starter; solved?: boolean; lab: string },
      ) => {
        process.stdout.write(`Created ${await startLab(folder, { ...options, starter: arch })}\n`);
      },
    );
}
