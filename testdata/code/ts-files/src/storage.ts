import { PrismaClient } from "@prisma/client";
import { rm, writeFile } from "fs/promises";
import * as path from "path";

const prisma = new PrismaClient();
const UPLOADS = path.join(__dirname, "uploads");

export async function saveUpload({ name, data }) {
  await writeFile(path.join(UPLOADS, path.normalize(name)), Buffer.from(data, "base64")); // blocks: B002 save_upload
}

export async function removeUpload({ name }) {
  await rm(path.join(UPLOADS, path.basename(name)));
}

export function userByMail(mail: string) {
  prisma.$queryRaw`SELECT id FROM users WHERE mail = ${mail}`;
  return prisma.$queryRawUnsafe( // blocks: D002 user
    `
    SELECT id FROM users
    WHERE mail = '${mail.toLowerCase()}'`);
}
