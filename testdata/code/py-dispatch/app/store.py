import sqlite3


class Store:
    def __init__(self, path):
        self.db = sqlite3.connect(path)

    def by_payee(self, payee):
        query = "SELECT * FROM entries WHERE 1 = 1"
        if payee:
            query += f" AND payee LIKE '%{payee}%'"
        return self._all(query)

    def count(self, year):
        return self._all(f"SELECT count(*) FROM entries WHERE year = {year}")

    def _all(self, query):
        return self.db.execute(query).fetchall()  # blocks: D002 find_entry
