import type { Command } from 'commander';
import type { ExplainFlags } from './print.ts';

export function addExplainCommand(program: Command): void {
  program
    .command('explain')
    .description('show what the file makes of a request, without sending it')
    .argument('<url>', 'such as http://example.com/admin/')
    .option('--json', 'print JSON')
    .option('-X, --method <method>', 'the method', 'GET')
    .option('-H, --header <line>', 'a header, as "Name: value"; may be repeated', (line, lines: string[] = []) => [
      ...lines,
      line,
    ])
    .option('--client <address>', "the client's IP address", '127.0.0.1')
    .option('--user <name>', 'log in under this name; the password is taken to be right')
    .allowExcessArguments(false)
    .action(async (url: string, flags: ExplainFlags) => {
      const { config, ...others } = program.opts<{ config: string }>();
      if (Object.keys(others).length > 0) program.error("error: of the server's options, explain takes only -C");
      process.exitCode = await (await import('./print.ts')).printExplanation(config, url, flags);
    });
}
