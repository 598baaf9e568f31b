//! What the names of columns mean.

const ENDPOINTS: [[&str; 2]; 15] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dest"],
    ["src", "tgt"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["node1", "node2"],
    ["vertex1", "vertex2"],
    ["user1", "user2"],
    ["id1", "id2"],
    ["nodea", "nodeb"],
    ["usera", "userb"],
];
const SUFFIXES: [&str; 9] = ["", "id", "node", "nodeid", "name", "user", "userid", "username", "screenname"];
/// Names of the one who is listened to, and of the one who listens.
const INFLUENCING: &str = "followee followed following follows leader influencer trustee trusted trusts retweeted \
    retweetof reposted repliedto replied replyto inreplyto mentioned quoted cited referrer inviter subscribedto";
const INFLUENCED: &str = "follower fan influenced truster trustor retweeter reposter replier mentioner quoter citing \
    citer referred referee invitee invited subscriber";
const PROBABILITIES: &str = "probability probabilities prob proba p chance";
pub const STRENGTHS: [&str; 6] = ["weight", "weights", "strength", "w", "value", "count"];
pub const TIMES: &str = "time timestamp ts datetime date when createdat created day week month year epoch";

/// A header in lower case, with its letters and digits only.
pub fn simplify(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a name is one of some words, perhaps in the plural or with an ending such as "id".
pub fn is_among(name: &str, words: &str) -> bool {
    let name = simplify(name);
    let is_ending = |rest: &str| rest == "s" || SUFFIXES.contains(&rest);
    words.split_whitespace().any(|word| name.strip_prefix(word).is_some_and(is_ending))
}

/// The words of a name in lower case: `Fee (USD)`, `fee_usd` and `feeUSD` have the same.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (previous, letter) in std::iter::once(' ').chain(name.chars()).zip(name.chars()) {
        spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    spaced.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Whether a name, or any word of it, [is among](is_among) some words.
pub fn mentions(name: &str, wanted: &str) -> bool {
    is_among(name, wanted) || words(name).iter().any(|word| is_among(word, wanted))
}

pub fn find(names: &[String], wanted: &str) -> Option<usize> {
    let simple = simplify(wanted);
    let similar = || names.iter().position(|name| !simple.is_empty() && simplify(name) == simple);
    names.iter().position(|name| name == wanted).or_else(similar)
}

pub fn find_any(names: &[String], wanted: &[&str]) -> Option<usize> {
    wanted.iter().find_map(|wanted| find(names, wanted))
}

pub fn find_endpoints(names: &[String]) -> Option<[usize; 2]> {
    let simple: Vec<String> = names.iter().map(|name| simplify(name)).collect();
    let position = |stem: &str, suffix: &str| simple.iter().position(|name| name.strip_prefix(stem) == Some(suffix));
    let mut spellings = SUFFIXES.iter().flat_map(|suffix| ENDPOINTS.iter().map(move |pair| (pair, suffix)));
    spellings.find_map(|([source, target], suffix)| Some([position(source, suffix)?, position(target, suffix)?]))
}

/// The columns of who influences and who is influenced, if at least one is named for its role.
pub fn find_roles(names: &[String]) -> Option<[usize; 2]> {
    // In the plural, "followers" may as well count them.
    let named = |words| names.iter().position(|name| is_among(name, words) && !simplify(name).ends_with("ers"));
    let anyone = || named("user person author account node member");
    match (named(INFLUENCING), named(INFLUENCED)) {
        (None, None) => None,
        (source, target) => Some([source.or_else(anyone)?, target.or_else(anyone)?]),
    }
}

/// Whether the first of two columns influences the second, if their names tell.
pub fn first_influences(first: &str, second: &str) -> Option<bool> {
    let leads = is_among(first, INFLUENCING) || is_among(second, INFLUENCED);
    let follows = is_among(first, INFLUENCED) || is_among(second, INFLUENCING);
    (leads != follows).then_some(leads)
}

pub fn is_probability(name: &str) -> bool {
    let name = simplify(name);
    PROBABILITIES.split(' ').any(|word| word == name) || name.contains("probability")
}

pub fn is_time(name: &str) -> bool {
    let simple = simplify(name);
    TIMES.split(' ').any(|word| word == simple) || ["time", "timestamp", "date"].iter().any(|end| simple.ends_with(end))
}

/// The names under which frames save their index.
pub fn is_index(name: &str) -> bool {
    let name = simplify(name);
    ["", "unnamed0", "index"].contains(&&*name) || name.starts_with("indexlevel")
}

/// Whether a column of numbers does not measure an edge.
pub fn is_bookkeeping(name: &str) -> bool {
    let simple = simplify(name);
    let is_count = ["id", "index", "key", "row", "year", "number"].iter().any(|end| simple.ends_with(end));
    is_count || is_index(name) || is_time(name) || ["no", "nr"].contains(&&*simple)
}
