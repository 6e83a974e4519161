public class Texts {
    public static final String FIRST = "Use ping first.";
}
