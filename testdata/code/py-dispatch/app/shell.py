import asyncio


async def archive(source="ledger.db", label=None):
    parts = ["tar", "czf"]
    parts.append(f"{label}.tgz")
    parts.append(source)
    return await run(" ".join(parts))


async def run(line):
    process = await asyncio.create_subprocess_shell(line)  # blocks: A003 back_up
    return await process.wait()
