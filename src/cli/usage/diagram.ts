import { Option, type Command } from 'commander';
import { configOption, lazily, MODEL } from './options.ts';

export default function declare(program: Command): void {
  const format = new Option('--format <name>', "default: by the file's extension, or svg");
  const schedule = new Option('--schedule', "print each agent's profile and the order of a tick");
  const clustering = new Option('--clustering <name>', 'for --schedule (default: dynamic)');
  const interfaces = new Option('--interface', "print each agent's interface statechart");
  program
    .command('diagram')
    .description("draw a model's agents and modes as SVG or Mermaid")
    .argument('<model>', MODEL)
    .option('--out <file>', 'a .svg, .mmd or .md file (default: standard output)')
    .addOption(format.choices(['svg', 'mermaid']).conflicts(['schedule', 'interface']))
    .option('--environment', 'include the agent that plays the world')
    .addOption(schedule)
    .addOption(clustering.choices(['dynamic', 'step-get']).implies({ schedule: true }))
    .addOption(interfaces)
    .addOption(configOption())
    .action(lazily(() => import('../commands/diagram.ts')));
}
