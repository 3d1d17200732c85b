export interface Vitals {
  pid: number;
  uptimeSeconds: number;
  /** Resident, in bytes. */
  memory: number;
  /** Of one core, over the last five to ten seconds: 1 is all of it. */
  cpuShare: number;
}

const MARK_MS = 4500;

function takeMark(): { time: number; cpuMs: number } {
  const { user, system } = process.cpuUsage();
  return { time: performance.now(), cpuMs: (user + system) / 1000 };
}

/** Measures this process. */
export class VitalsMeter {
  #older = takeMark();
  #newer = this.#older;

  /** Moves the window that processor time is measured over. */
  tick(): void {
    if (performance.now() - this.#newer.time > MARK_MS) [this.#older, this.#newer] = [this.#newer, takeMark()];
  }

  read(): Vitals {
    const { time, cpuMs } = takeMark();
    return {
      pid: process.pid,
      uptimeSeconds: Math.floor(process.uptime()),
      memory: residentBytes(),
      cpuShare: (cpuMs - this.#older.cpuMs) / Math.max(time - this.#older.time, 1000),
    };
  }
}

export function residentBytes(): number {
  try {
    return process.memoryUsage.rss();
  } catch {
    // A worker in a chroot has no /proc. The peak needs none.
    return process.resourceUsage().maxRSS * 1024;
  }
}
