import java.nio.file.Files;
import java.nio.file.Paths;
import org.springframework.ai.tool.annotation.Tool;
import org.springframework.jdbc.core.JdbcTemplate;

public class Reports {
  private JdbcTemplate jdbc;

  @Tool(description = "List the sales of a region.")
  public Object sales(String region, int year) {
    StringBuilder sql = new StringBuilder("SELECT * FROM sales WHERE year = ").append(year);
    sql.append(" AND region = '").append(region).append("'");
    return jdbc.queryForList(sql.toString()); // blocks: D002 sales
  }

  @Tool(description = "Show a report.")
  public String report(String id) throws Exception {
    return new String(Files.readAllBytes(Paths.get("/srv/reports", id))); // blocks: B002 report
  }

  @Tool(description = "Print a report.")
  public void print(String printer) throws Exception {
    Runtime.getRuntime().exec(new String[] {"sh", "-c", String.format("lp -d %s last.pdf", printer)}); // blocks: A003 print
  }
}
