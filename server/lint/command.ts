import type { Command } from 'commander';

export function addLintCommand(program: Command): void {
  program
    .command('lint')
    .description('look for dead rules, bypassed protection, redirect loops and the like; exit 1 on any finding')
    .option('--json', 'print the findings as a JSON array')
    .allowExcessArguments(false)
    .action(async ({ json = false }: { json?: boolean }) => {
      const { config, ...others } = program.opts<{ config: string }>();
      if (Object.keys(others).length > 0) program.error('error: lint takes only -C and --json');
      process.exitCode = await (await import('./report.ts')).reportOn(config, json);
    });
}
